// The Python face of POMCP. A model is built piece by piece, and each piece's shapes are checked.
#include "bindings.hpp"
#include "pomcp.hpp"

namespace vbpomdp {
namespace {

Values values_of(const Array& array, std::initializer_list<Index> shape) {
  const double* data = shaped(array, shape);
  return {data, data + array.size()};
}

pomcp::Affine affine_of(const Array& matrix, const pomcp::Model& model) {
  const Index columns = model.low.size() + 1;
  require(matrix.size() > 0, "a matrix is empty");
  return values_of(matrix, {matrix.size() / columns, columns});
}

pomcp::Density density_of(const Array& weights, const Array& means, const Array& covariances, Index n) {
  const Gaussians g = gaussians(means, covariances);
  require(g.count > 0 && g.n == n, "a density is empty, or of another dimension");
  return {shaped(weights, {g.count}), g};
}

}  // namespace

void bind_pomcp(py::module_& module) {
  using pomcp::Model;
  py::class_<Model>(module, "Pomcp")
      .def(py::init([](Array low, Array high, double discount, Array normals) {
        const Index n = low.size(), count = normals.size();
        require(n > 0 && count > 0 && !(count & (count - 1)), "give a power of two of normals");
        return Model{values_of(low, {n}), values_of(high, {n}), {}, {}, {}, discount,
                     values_of(normals, {count})};
      }))
      .def("add_labels",
           [](Model& model, Array logits, Array confusion) {
             const pomcp::Affine view = affine_of(logits, model);
             const Index classes = logits.shape(0), outcomes = confusion.size() / classes;
             model.sensors.push_back({view, values_of(confusion, {outcomes, classes}), {}, {}, 0, 0, 0});
           })
      .def("add_readings",
           [](Model& model, Array matrix, std::vector<Values> edges, Array light, double sigma,
              double rate, double dropout) {
             const pomcp::Affine view = affine_of(matrix, model);
             require(Index(edges.size()) == matrix.shape(0), "give edges for each number");
             model.sensors.push_back(
                 {view, {}, edges, values_of(light, {matrix.shape(0)}), sigma, rate, dropout});
           })
      .def("add_action",
           [](Model& model, Array move, Array weights, Array means, Array covariances,
              std::vector<int> sensors, double base, bool ends) {
             const Index n = model.low.size();
             for (const std::size_t s : sensors) require(s < model.sensors.size(), "no such sensor");
             model.actions.push_back({values_of(move, {n, n + 1}),
                                      density_of(weights, means, covariances, n), sensors, base, ends, {}});
           })
      .def("add_region",
           [](Model& model, Array view, double radius, double reward, bool ends) {
             require(!model.actions.empty(), "a region belongs to the last action");
             model.actions.back().regions.push_back({affine_of(view, model), radius, reward, ends});
           })
      .def("add_goal",
           [](Model& model, Array view, double radius, int action) {
             require(-1 <= action && action < int(model.actions.size()), "no such action");
             model.goals.push_back({{affine_of(view, model), radius, 0.0, false}, action});
           })
      .def("search", [](const Model& model, Array weights, Array means, Array covariances, int depth,
                        double exploration, bool blind, double seconds, Index simulations,
                        std::uint64_t seed) {
        require(!model.actions.empty() && depth > 0, "there is nothing to search");
        const pomcp::Density belief = density_of(weights, means, covariances, model.low.size());
        const pomcp::Settings settings{depth, exploration, blind, seconds, simulations, seed};
        const auto result = without_gil([&] { return pomcp::search(model, belief, settings); });
        return py::make_tuple(to_array(result.values), result.simulations);
      });
}

}  // namespace vbpomdp
