// The Python face of the kernels for maps.
#include "floor_bindings.hpp"

namespace vbpomdp {

void bind_floor(py::module_& module) {
  module.attr("SECTORS") = kSectors;

  module.def("pixels", [](RasterArrays arrays, Array points) {
    const Raster raster = raster_of(arrays);
    const Point* p = points_of(points);
    ArrayOf<std::int64_t> out(points.size() / 2);
    without_gil([&, count = out.size(), to = out.mutable_data()] { pixels(raster, p, count, to); });
    return out;
  });

  module.def("clear_lines", [](RasterArrays arrays, Array starts, Array ends) {
    const Raster raster = raster_of(arrays);
    const Point *a = points_of(starts), *b = points_of(ends);
    const Index count = ends.size() / 2, step = starts.size() != 2;
    require(!step || starts.size() == ends.size(), "give one start, or one for each end");
    ArrayOf<bool> out(count);
    bool* clear = out.mutable_data();
    without_gil([&] { clear_lines(raster, a, step, b, count, clear); });
    return out;
  });

  module.def("in_cone", [](Array states, std::array<double, 3> pose, double range, double half_angle) {
    require(states.ndim() == 2 && states.shape(1) >= 2, "give states of shape (P, N)");
    ArrayOf<bool> out(states.shape(0));
    bool* inside = out.mutable_data();
    without_gil([&] {
      in_cone(states.data(), states.shape(0), states.shape(1), {pose[0], pose[1]}, pose[2],
              {range, half_angle}, inside);
    });
    return out;
  });

  module.def("in_view", [](Array centres, Array masses, double width, Pair at, Array yaws,
                           double half_angle) {
    const Index count = centres.size() / 2;
    return to_array(in_view(points_of(centres), shaped(masses, {count}), count, width,
                            {at[0], at[1]}, {yaws.data(), yaws.data() + yaws.size()}, half_angle));
  });

  module.def("typical", [](Array states, Array weights, Indices bins, double width) {
    require(states.ndim() == 2 && states.shape(1) >= 2, "give states of shape (P, N)");
    const Index count = states.shape(0), n = states.shape(1);
    const double* w = shaped(weights, {count});
    shaped(bins, {count});
    const std::int32_t* bin = below(bins, std::numeric_limits<std::int32_t>::max());
    const auto [masses, chosen] =
        without_gil([&] { return typical(states.data(), w, bin, count, n, width); });
    return py::make_tuple(to_array(masses), to_array(chosen));
  });

  module.def("detour", [](RasterArrays arrays, Pair from, Pair to, int margin) {
    const Raster raster = raster_of(arrays);
    require(margin >= 0, "the margin cannot be negative");
    const auto find = [&] { return detour(raster, {from[0], from[1]}, {to[0], to[1]}, margin); };
    return to_array(without_gil(find));
  });

  module.def("follow", [](RasterArrays drive, RasterArrays comfort, Pair from, Array corners,
                          double stride, double spacing, double ahead, Index most) {
    require(stride > 0 && spacing > 0, "the stride and the spacing must be positive");
    return to_array(follow(raster_of(drive), raster_of(comfort), {from[0], from[1]},
                           points_of(corners), corners.size() / 2, {stride, spacing, ahead}, most));
  });

  module.def("merge_neighbours", [](Array particles, Array weights, Indices cells, Array centres,
                                    Indices links, double grain, RasterArrays arrays, Pair focus,
                                    double focus_radius, Index size) {
    require(particles.ndim() == 2 && particles.shape(1) >= 2, "give particles of shape (P, N)");
    const Index count = particles.shape(0), n = particles.shape(1), cell_count = centres.size() / 2;
    const double* w = shaped(weights, {count});
    shaped(cells, {count});
    const std::int32_t *cell = below(cells, cell_count), *link = below(links, cell_count);
    const Point* centre = points_of(centres);
    const Raster sight = raster_of(arrays);
    const auto merge = [&] {
      return merge_neighbours(particles.data(), w, cell, count, n, centre, cell_count, link,
                              links.size() / 2, grain, sight, {focus[0], focus[1]}, focus_radius,
                              size);
    };
    return to_arrays(without_gil(merge), n);
  });

  module.def("tile_masses", [](Array weights, Array means, Array covariances, Indices seeds,
                        Array centres, RowArrays links, double grain) {
    const Gaussians g = gaussians(means, covariances);
    require(g.n == 2 && seeds.size() == g.count, "give a 2-D mixture, and a seed for each mixand");
    const Index tiles = centres.size() / 2;
    const double* w = shaped(weights, {g.count});
    const std::int32_t* seed = below(seeds, tiles);
    const Point* centre = points_of(centres);
    const Rows rows = rows_of(links, tiles, tiles);
    return to_array(without_gil([&] { return tile_masses(w, g, seed, centre, rows, grain); }));
  });

  py::class_<RouteSettings>(module, "RouteSettings")
      .def(py::init<double, double, bool, int, double, double, double, double, double, int, int>(),
           py::arg("stride"), py::arg("turn"), py::arg("sideways"), py::arg("window"),
           py::arg("detection"), py::arg("chase"), py::arg("discount"), py::arg("overhead"),
           py::arg("reach"), py::arg("legs"), py::arg("branches"));

  module.def("best_plan", [](Array nodes, RowArrays roads, RowArrays views,
                             RowArrays catches, RouteSettings settings, Array masses,
                             std::array<double, 3> pose, Indices entries) {
    const Index count = nodes.size() / 2, tiles = masses.size();
    const Roadmap roadmap{points_of(nodes), rows_of(roads, count, count),
                          rows_of(views, count * kSectors, tiles), rows_of(catches, count, tiles)};
    require(0 < settings.window && settings.window <= kSectors, "the window is out of range");
    const std::vector<std::int32_t> ways_in(below(entries, count), entries.data() + entries.size());
    const Plan plan = without_gil([&] {
      return best_plan(roadmap, settings, masses.data(), tiles, {pose[0], pose[1]}, pose[2],
                       ways_in);
    });
    return py::make_tuple(to_array(plan.nodes), plan.reward);
  });

  module.def("first_sightings", [](Array particles, Array weights, Array poses, double range,
                                   double half_angle, double capture_radius, RasterArrays arrays) {
    const Point* p = points_of(particles);
    const Index count = particles.size() / 2, steps = poses.size() / 3;
    const double *w = shaped(weights, {count}), *route = shaped(poses, {steps, 3});
    const Raster sight = raster_of(arrays);
    return to_array(without_gil([&] {
      return first_sightings(p, w, count, route, steps, {range, half_angle}, capture_radius, sight);
    }));
  });
}

}  // namespace vbpomdp
