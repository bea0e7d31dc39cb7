// The Python face of the kernels for mixtures.
#include "bindings.hpp"

using namespace vbpomdp;

PYBIND11_MODULE(_kernels, module) {
  bind_floor(module);
  bind_tours(module);
  bind_pomcp(module);

  py::enum_<Metric>(module, "Metric")
      .value("euclidean", Metric::euclidean)
      .value("kl", Metric::kl)
      .value("jensen_shannon", Metric::jensen_shannon)
      .value("wasserstein", Metric::wasserstein)
      .value("bhattacharyya", Metric::bhattacharyya);
  py::enum_<Product>(module, "Product")
      .value("variational", Product::variational)
      .value("quadrature", Product::quadrature);

  module.def("overlaps", [](Array means, Array covariances, Array weights, Array other_means,
                            Array other_covariances) {
    const Gaussians a = gaussians(means, covariances);
    const Gaussians b = gaussians(other_means, other_covariances);
    require(a.n == b.n, "the dimensions differ");
    const double* w = shaped(weights, {b.count});
    return to_array(without_gil([&] { return overlaps(a, w, b); }));
  });

  module.def("density", [](Array points, Array weights, Array means, Array covariances) {
    const Gaussians g = gaussians(means, covariances);
    const Index count = points.size() / g.n;
    const double *p = shaped(points, {count, g.n}), *w = shaped(weights, {g.count});
    return to_array(without_gil([&] { return density(p, count, w, g); }));
  });

  module.def("class_probabilities", [](Array points, Array weights, Array biases) {
    require(points.ndim() == 2, "points must have the shape (P, N)");
    const Index count = points.shape(0), n = points.shape(1), classes = biases.size();
    const double *p = points.data(), *w = shaped(weights, {classes, n}), *b = biases.data();
    const Values out = without_gil([&] { return class_probabilities(p, count, n, w, b, classes); });
    return Array({classes, count}, out.data());
  });

  module.def("softmax_products", [](Array means, Array covariances, Array basis, Array loadings,
                                    Array biases, const std::vector<int>& chosen, Product method) {
    const Gaussians g = gaussians(means, covariances);
    const int rank = basis.size() / g.n, classes = biases.size();
    require(rank > 0, "the basis is empty");
    for (const int c : chosen) require(0 <= c && c < classes, "no such class");
    const Softmax softmax{classes, rank, shaped(basis, {rank, g.n}),
                          shaped(loadings, {classes, rank}), biases.data()};
    const auto multiply = [&] { return softmax_products(g, softmax, chosen, method); };
    return to_arrays(without_gil(multiply), g.n);
  });

  module.def("cluster", [](Array means, Array covariances, int clusters, Metric metric) {
    const Gaussians g = gaussians(means, covariances);
    require(0 < clusters && clusters <= g.count, "clusters must be from 1 to K");
    return to_array(without_gil([&] { return cluster(g, clusters, metric); }));
  });

  module.def("runnalls", [](Array weights, Array means, Array covariances,
                            ArrayOf<std::int64_t> groups, const std::vector<Index>& quotas) {
    const Gaussians g = gaussians(means, covariances);
    const double* w = shaped(weights, {g.count});
    const std::int64_t* group = shaped(groups, {g.count});
    for (const Index quota : quotas) require(quota > 0, "each quota must be positive");
    for (Index k = 0; k < g.count; ++k) {
      require(w[k] > 0, "each weight must be positive");
      require(0 <= group[k] && group[k] < static_cast<Index>(quotas.size()), "no such group");
    }
    return to_arrays(without_gil([&] { return runnalls(w, g, group, quotas); }), g.n);
  });

  module.def("k_means", [](Array weights, Array means, Array covariances, Index size) {
    const Gaussians g = gaussians(means, covariances);
    const double* w = shaped(weights, {g.count});
    require(size > 0 && g.count > 0 && std::all_of(w, w + g.count, [](double x) { return x > 0; }),
            "the size and each weight must be positive");
    return to_arrays(without_gil([&] { return k_means(w, g, size); }), g.n);
  });

  module.def("scatter", [](Array means, Array covariances, ArrayOf<std::int64_t> counts,
                           Array normals) {
    const Gaussians g = gaussians(means, covariances);
    const std::int64_t* count = shaped(counts, {g.count});
    Index total = 0;
    for (Index k = 0; k < g.count; total += count[k++]) require(count[k] > g.n, "too few points");
    const double* z = shaped(normals, {total, g.n});
    return Array({total, Index{g.n}}, without_gil([&] { return scatter(g, count, z); }).data());
  });

  module.def("refit", [](Array points, Array weights, Index size, Array finest) {
    const Index count = weights.size(), n = finest.size();
    const double *p = shaped(points, {count, n}), *w = weights.data(), *f = finest.data();
    require(n > 0 && std::all_of(w, w + count, [](double x) { return std::isfinite(x); }) &&
                std::any_of(w, w + count, [](double x) { return x > 0; }),
            "the weights must be finite, and some positive");
    return to_arrays(without_gil([&] { return refit(p, w, count, n, size, f); }), n);
  });
}
