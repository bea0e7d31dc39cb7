// The Python face of the kernels that make tours and plans.
#include "floor_bindings.hpp"
#include "plans.hpp"

namespace vbpomdp {
namespace {

using Floats = ArrayOf<float>;
using Memos = ArrayOf<std::uint32_t>;
using SiteArrays = std::tuple<Array, RowArrays, Floats, ArrayOf<std::uint64_t>, RasterArrays>;
using MassArrays = std::tuple<Array, Array, Array, Array, Array>;
using TailArrays = std::tuple<Indices, Floats, Floats, Indices, ArrayOf<bool>, Floats>;
using Triple = std::array<double, 3>;

static_assert(sizeof(Way) == sizeof(std::uint64_t));

Site site_of(const SiteArrays& arrays) {
  const auto& [nodes, roads, headings, ways, sight] = arrays;
  const Index count = nodes.size() / 2;
  return {points_of(nodes), rows_of(roads, count, count),
          shaped(headings, {std::get<1>(roads).size()}),
          reinterpret_cast<const Way*>(shaped(ways, {count, count})), raster_of(sight)};
}

Prizes prizes_of(const Array& places, const Array& worths, const Array& ranges) {
  const Index size = places.size() / 2;
  return {size, points_of(places), shaped(worths, {size}), shaped(ranges, {size})};
}

Masses masses_of(const MassArrays& arrays) {
  const auto& [places, masses, chances, worths, ranges] = arrays;
  const Prizes prizes = prizes_of(places, worths, ranges);
  return {prizes, shaped(masses, {prizes.count}), shaped(chances, {prizes.count})};
}

std::vector<Point> bodies_of(const Array& people) {
  return {points_of(people), points_of(people) + people.size() / 2};
}

std::vector<std::int32_t> nodes_of(const Indices& entries, Index count) {
  return {below(entries, count), entries.data() + entries.size()};
}

std::uint32_t* memos_of(Memos& memos, Index count) {
  shaped(memos, {count, kMemos});
  return memos.mutable_data();
}

Array poses_array(const std::vector<TourPose>& poses) {
  return Array({Index(poses.size()), Index{3}}, reinterpret_cast<const double*>(poses.data()));
}

Array stages_array(const Site& site, const std::vector<Stage>& stages) {
  Values rows;
  for (const Stage& stage : stages) {
    const Point at = site.nodes[stage.node];
    rows.insert(rows.end(), {at.x, at.y, stage.yaw, stage.seconds});
  }
  return Array({Index(stages.size()), Index{4}}, rows.data());
}

}  // namespace

void bind_tours(py::module_& module) {
  module.attr("MEMOS") = kMemos;

  py::class_<Seeker>(module, "Seeker")
      .def(py::init<double, double, double, bool, double, double, double, double, double, double,
                    double, double>(),
           py::arg("speed"), py::arg("turn_rate"), py::arg("step"), py::arg("sideways"),
           py::arg("fov"), py::arg("swing"), py::arg("close"), py::arg("fading"), py::arg("berth"),
           py::arg("brush"), py::arg("slot"), py::arg("patience"));

  py::class_<TourSettings>(module, "TourSettings")
      .def(py::init<double, double, double, double, int>(), py::arg("free_turn"),
           py::arg("overhead"), py::arg("round"), py::arg("horizon"), py::arg("beam"));

  module.def("best_tour", [](Array nodes, RowArrays roads, RasterArrays arrays, Array places,
                             Array worths, Array ranges, Array people, Seeker seeker,
                             TourSettings settings, Triple pose, Indices entries, Memos memos) {
    const Index count = nodes.size() / 2;
    const Prizes prizes = prizes_of(places, worths, ranges);
    const std::vector<Point> bodies = bodies_of(people);
    const std::vector<std::int32_t> ways_in = nodes_of(entries, count);
    const Point* node = points_of(nodes);
    const Rows rows = rows_of(roads, count, count);
    const Raster sight = raster_of(arrays);
    std::uint32_t* memo = memos_of(memos, count);
    double reward = 0.0;
    const std::vector<TourPose> tour = without_gil([&] {
      return best_tour(node, rows, sight, prizes, bodies, seeker, settings,
                       {{pose[0], pose[1]}, pose[2]}, ways_in, memo, reward);
    });
    return py::make_tuple(poses_array(tour), reward);
  });

  module.def("quickest_ways", [](RowArrays roads, Floats headings, Seeker seeker) {
    const Index count = std::get<0>(roads).size() - 1;
    const Rows rows = rows_of(roads, count, count);
    const float* heading = shaped(headings, {std::get<1>(roads).size()});
    ArrayOf<std::uint64_t> ways({count, count});
    Way* out = reinterpret_cast<Way*>(ways.mutable_data());
    without_gil([&] { quickest_ways(rows, heading, seeker, out); });
    return ways;
  });

  py::class_<Annealing>(module, "Annealing")
      .def(py::init<double, double, double, double, double, std::uint64_t>(), py::arg("work"),
           py::arg("hot"), py::arg("cold"), py::arg("rest"), py::arg("longest"), py::arg("seed"));

  module.def("anneal_plan", [](SiteArrays arrays, Seeker seeker, MassArrays prizes, int node,
                               float yaw, Annealing settings, double spacing) {
    const Site site = site_of(arrays);
    const Masses masses = masses_of(prizes);
    require(node >= 0 && node < site.roads.count, "the start is not a node");
    require(masses.prizes.count > 0 && settings.longest > 0, "there is nothing to plan for");
    const Plans plan = without_gil(
        [&] { return anneal_plan(site, seeker, masses, {node, yaw, 0.0f}, settings, spacing); });
    const std::vector<Index> shape{Index(plan.marked.size()), masses.prizes.count};
    return py::make_tuple(stages_array(site, plan.stages), to_array(plan.marked),
                          Floats(shape, plan.alphas.data()), Floats(shape, plan.left.data()));
  });

  module.def("retrace_plans", [](SiteArrays arrays, Seeker seeker, MassArrays prizes, Indices nodes,
                                 Floats yaws, ArrayOf<bool> flags, float rest) {
    const Site site = site_of(arrays);
    const Masses masses = masses_of(prizes);
    const Index count = nodes.size();
    const std::int32_t* node = below(nodes, site.roads.count);
    const float* yaw = shaped(yaws, {count});
    const bool* flag = shaped(flags, {count, 3});
    require(count > 0 && flag[0], "the first trace must begin a plan");
    std::vector<Trace> traces;
    for (Index i = 0; i < count; ++i, flag += 3) {
      traces.push_back({node[i], yaw[i], flag[0], flag[1], flag[2]});
    }
    const Plans plans =
        without_gil([&] { return retrace_plans(site, seeker, masses, traces, rest); });
    const std::vector<Index> shape{Index(plans.marked.size()), masses.prizes.count};
    return py::make_tuple(stages_array(site, plans.stages), to_array(plans.marked),
                          Floats(shape, plans.alphas.data()));
  });

  py::class_<Lookahead>(module, "Lookahead")
      .def(py::init<double, double, double, double, int, int, double, double, float>(),
           py::arg("shortest"), py::arg("horizon"), py::arg("patience"), py::arg("round"),
           py::arg("beam"), py::arg("blocks"), py::arg("errand"), py::arg("missed"),
           py::arg("least"));

  module.def("look_ahead", [](SiteArrays arrays, Seeker seeker, MassArrays prizes, Indices places,
                              TailArrays plans, Floats values, Array people, Lookahead settings,
                              Triple pose, Indices entries, Memos memos) {
    const Site site = site_of(arrays);
    const Masses masses = masses_of(prizes);
    const auto& [nodes, yaws, seconds, starts, follows, table] = plans;
    const Index count = starts.size(), length = nodes.size();
    require(table.ndim() == 2 && places.size() <= masses.prizes.count, "the plans do not fit");
    const std::int32_t *node = below(nodes, site.roads.count), *start = below(starts, length);
    require(std::is_sorted(start, start + count), "the plans are out of order");
    const float *yaw = shaped(yaws, {length}), *time = shaped(seconds, {length});
    std::vector<Stage> stages(length);
    for (Index i = 0; i < length; ++i) stages[i] = {node[i], yaw[i], time[i]};
    const Tails tails{count, table.shape(1), stages.data(), start, shaped(follows, {count}),
                      shaped(table, {count, table.shape(1)}), shaped(values, {count}),
                      below(places, table.shape(1)), masses.prizes.count - places.size()};
    const std::vector<Point> bodies = bodies_of(people);
    const std::vector<std::int32_t> ways_in = nodes_of(entries, site.roads.count);
    std::uint32_t* memo = memos_of(memos, site.roads.count);
    const Ahead ahead = without_gil([&] {
      return look_ahead(site, seeker, masses, tails, bodies, settings,
                        {{pose[0], pose[1]}, pose[2]}, ways_in, memo);
    });
    return py::make_tuple(poses_array(ahead.poses), ahead.value, ahead.promised);
  });
}

}  // namespace vbpomdp
