// k-means over Gaussians, under each of the paper's five metrics.
#include <Eigen/Eigenvalues>
#include <limits>

#include "kernels.hpp"

namespace vbpomdp {
namespace {

constexpr int kMostRounds = 20;

// The sum of the square roots of a symmetric matrix's eigenvalues, from its lower triangle.
// Eigen is slow to compile, so only the 2-D closed form and the general solver are used.
class RootTrace {
 public:
  explicit RootTrace(int n) : matrix_(n, n), solver_(n) {}

  double& operator()(int y, int x) { return matrix_(y, x); }

  double value() {
    if (matrix_.rows() == 1) return std::sqrt(std::max(matrix_(0, 0), 0.0));
    if (matrix_.rows() == 2) {
      const double determinant = matrix_(0, 0) * matrix_(1, 1) - matrix_(1, 0) * matrix_(1, 0);
      const double square = matrix_(0, 0) + matrix_(1, 1) + 2 * std::sqrt(std::max(determinant, 0.0));
      return std::sqrt(std::max(square, 0.0));
    }
    solver_.compute(matrix_, Eigen::EigenvaluesOnly);
    return solver_.eigenvalues().cwiseMax(0.0).cwiseSqrt().sum();
  }

 private:
  Eigen::MatrixXd matrix_;
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver_;
};

// Gaussians, with the factorisations that the metrics reuse.
template <int D>
struct Factored {
  Factored(const Gaussians& gaussians, Metric metric) : g(gaussians) {
    if (metric == Metric::euclidean) return;
    const int n = g.n;
    factors.assign(g.covariances, g.covariances + g.count * n * n);
    precisions.resize(metric == Metric::kl ? factors.size() : 0);
    for (Index k = 0; k < g.count; ++k) {
      cholesky<D>(&factors[k * n * n], n);
      log_determinants.push_back(log_determinant<D>(factor(k), n));
      if (metric == Metric::kl) invert<D>(&factors[k * n * n], &precisions[k * n * n], n);
    }
  }
  const double* factor(Index k) const { return &factors[k * g.n * g.n]; }
  const double* precision(Index k) const { return &precisions[k * g.n * g.n]; }

  Gaussians g;
  Values factors, precisions, log_determinants;
};

template <int D>
class Distance {
 public:
  Distance(Metric metric, int n)
      : metric_(metric),
        n_(n),
        work_(scratch<D * D>(n * n)),
        offset_(scratch<D>(n)),
        roots_(n) {}

  double operator()(const Factored<D>& a, Index i, const Factored<D>& b, Index j) {
    const int n = dimension<D>(n_);
    const double apart = squared_distance<D>(a.g.mean(i), b.g.mean(j), n);
    if (metric_ == Metric::euclidean) return apart;
    const double *s = a.g.covariance(i), *t = b.g.covariance(j);
    if (metric_ == Metric::wasserstein) return apart + bures(s, t, b.factor(j));
    for (int x = 0; x < n; ++x) offset_[x] = a.g.mean(i)[x] - b.g.mean(j)[x];
    if (metric_ == Metric::kl) return symmetric_kl(s, a.precision(i), t, b.precision(j));

    // Jensen-Shannon has no closed form: the mid-mixture gives way to a Gaussian of its moments.
    const double spread = metric_ == Metric::jensen_shannon ? 0.25 : 0.0;
    for (int x = 0; x < n; ++x) {
      for (int y = 0; y <= x; ++y) {
        work_[x * n + y] = 0.5 * (s[x * n + y] + t[x * n + y]) + spread * offset_[x] * offset_[y];
      }
    }
    cholesky<D>(work_.data(), n);
    const double shape = 0.5 * log_determinant<D>(work_.data(), n) -
                         0.25 * (a.log_determinants[i] + b.log_determinants[j]);
    if (metric_ == Metric::jensen_shannon) return shape;
    return shape + 0.125 * whiten<D>(work_.data(), offset_.data(), n);
  }

 private:
  double symmetric_kl(const double* s, const double* p, const double* t, const double* q) const {
    const int n = dimension<D>(n_);
    double sum = -2.0 * n;
    for (int x = 0; x < n; ++x) {
      for (int y = 0; y < n; ++y) {
        const int k = x * n + y;
        sum += p[k] * t[k] + q[k] * s[k] + (p[k] + q[k]) * offset_[x] * offset_[y];
      }
    }
    return 0.25 * sum;
  }

  // tr(S + T - 2 sqrt(sqrt(T) S sqrt(T))). With T = L L', L' S L has the same eigenvalues.
  double bures(const double* s, const double* t, const double* l) {
    const int n = dimension<D>(n_);
    double traces = 0.0;
    for (int x = 0; x < n; ++x) {
      traces += s[x * n + x] + t[x * n + x];
      for (int i = 0; i < n; ++i) {
        offset_[i] = 0.0;
        for (int k = x; k < n; ++k) offset_[i] += s[i * n + k] * l[k * n + x];
      }
      for (int y = x; y < n; ++y) {
        roots_(y, x) = 0.0;
        for (int k = y; k < n; ++k) roots_(y, x) += l[k * n + y] * offset_[k];
      }
    }
    return traces - 2.0 * roots_.value();
  }

  const Metric metric_;
  const int n_;
  decltype(scratch<D * D>(0)) work_;
  decltype(scratch<D>(0)) offset_;
  RootTrace roots_;
};

// A cluster's centre has the average mean and the average covariance of its members. Clusters
// that have emptied are dropped, and the rest renumbered.
Mixands centres_of(const Gaussians& g, std::vector<std::int64_t>& labels, int clusters) {
  std::vector<std::int64_t> renumbered(clusters, -1);
  Index count = 0;
  for (auto& label : labels) {
    if (renumbered[label] < 0) renumbered[label] = count++;
    label = renumbered[label];
  }
  const int n = g.n;
  Mixands centres{Values(count), Values(count * n), Values(count * n * n)};
  for (const auto label : labels) centres.weights[label] += 1.0;
  for (Index k = 0; k < g.count; ++k) {
    const Index c = labels[k];
    const double share = 1.0 / centres.weights[c];
    for (int x = 0; x < n; ++x) centres.means[c * n + x] += share * g.mean(k)[x];
    double* covariance = &centres.covariances[c * n * n];
    for (int x = 0; x < n * n; ++x) covariance[x] += share * g.covariance(k)[x];
  }
  return centres;
}

template <int D>
std::vector<std::int64_t> labels_of(const Gaussians& g, int clusters, Metric metric) {
  constexpr double far = std::numeric_limits<double>::infinity();
  const Factored<D> members(g, metric);
  Distance<D> distance(metric, g.n);
  std::vector<std::int64_t> labels(g.count);
  Values nearest(g.count, far);
  const auto offer = [&](const Factored<D>& centres, Index centre, Index label) {
    for (Index k = 0; k < g.count; ++k) {
      const double value = distance(members, k, centres, centre);
      if (value < nearest[k]) {
        nearest[k] = value;
        labels[k] = label;
      }
    }
  };

  // Each seed is the Gaussian farthest from those before it, so no random numbers are needed.
  for (int c = 0; c < clusters; ++c) {
    offer(members, std::max_element(nearest.begin(), nearest.end()) - nearest.begin(), c);
  }
  for (int round = 0;; ++round) {
    const Mixands centres = centres_of(g, labels, clusters);
    if (round == kMostRounds) return labels;
    const Index count = centres.weights.size();
    const Factored<D> factored({count, g.n, centres.means.data(), centres.covariances.data()},
                               metric);
    const auto before = labels;
    std::fill(nearest.begin(), nearest.end(), far);
    for (Index c = 0; c < count; ++c) offer(factored, c, c);
    if (labels == before) return labels;
  }
}

}  // namespace

std::vector<std::int64_t> cluster(const Gaussians& g, int clusters, Metric metric) {
  return with_dimension(
      g.n, [&](auto fixed) { return labels_of<decltype(fixed)::value>(g, clusters, metric); });
}

}  // namespace vbpomdp
