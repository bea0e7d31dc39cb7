// The paper's lower bound on a softmax class, tightened by expectation-maximisation.
#include "tilt.hpp"

namespace vbpomdp {
namespace {

constexpr int kMostRounds = 1000;
constexpr double kTolerance = 1e-5;

// (sigmoid(xi) - 1/2) / (2 xi), for xi >= 0.
double curvature(double xi) {
  if (xi < 1e-4) return 0.125;
  if (xi > 37.0) return 0.25 / xi;
  const double e = std::exp(-xi);
  return (1.0 - e) / ((1.0 + e) * 4.0 * xi);
}

template <int D>
Tilted maximise_bound(const Logits& logits, int chosen) {
  const int r = dimension<D>(logits.rank), classes = logits.classes;
  Values xi(classes), lambda(classes), expected = logits.offsets, variance(classes);
  auto l = scratch<D * D>(r * r);
  auto h = scratch<D>(r), work = scratch<D>(r);
  Tilted out{0.0, Values(r), Values(r * r)};
  for (int c = 0; c < classes; ++c) variance[c] = dot<D>(logits.slope(c), logits.slope(c), r);
  double alpha = *std::max_element(expected.begin(), expected.end());

  for (int round = 0; round < kMostRounds; ++round) {
    double change = 0.0, total = 0.0, pull = (classes - 2) / 4.0;
    for (int c = 0; c < classes; ++c) {
      const double next = std::sqrt(variance[c] + (expected[c] - alpha) * (expected[c] - alpha));
      change = std::max(change, std::abs(next - xi[c]) / (1.0 + next));
      xi[c] = next;
      lambda[c] = curvature(next);
      total += lambda[c];
      pull += lambda[c] * expected[c];
    }
    alpha = pull / total;

    // The bound is exp(g + h'z - z'Kz / 2), so the posterior's precision is I + K.
    for (int i = 0; i < r; ++i) {
      h[i] = logits.slope(chosen)[i];
      for (int k = 0; k <= i; ++k) l[i * r + k] = i == k;
    }
    for (int c = 0; c < classes; ++c) {
      const double* a = logits.slope(c);
      for (int i = 0; i < r; ++i) {
        h[i] -= (0.5 + 2.0 * lambda[c] * (logits.offsets[c] - alpha)) * a[i];
        for (int k = 0; k <= i; ++k) l[i * r + k] += 2.0 * lambda[c] * a[i] * a[k];
      }
    }
    cholesky<D>(l.data(), r);
    std::copy_n(h.data(), r, out.mean.data());
    solve<D>(l.data(), out.mean.data(), r);
    if (round > 0 && change < kTolerance) break;

    for (int c = 0; c < classes; ++c) {
      expected[c] = logits.offsets[c] + dot<D>(logits.slope(c), out.mean.data(), r);
      std::copy_n(logits.slope(c), r, work.data());
      variance[c] = whiten<D>(l.data(), work.data(), r);
    }
  }

  double g = logits.offsets[chosen] - alpha;
  for (int c = 0; c < classes; ++c) {
    const double u = logits.offsets[c] - alpha;
    g -= 0.5 * (u + xi[c]) + lambda[c] * (u * u - xi[c] * xi[c]) + std::log1p(std::exp(-xi[c]));
  }
  out.log_evidence =
      g + 0.5 * (dot<D>(h.data(), out.mean.data(), r) - log_determinant<D>(l.data(), r));
  invert<D>(l.data(), out.covariance.data(), r);
  return out;
}

}  // namespace

Tilted tilt_by_bound(const Logits& logits, int chosen) {
  return with_dimension(logits.rank, [&](auto fixed) {
    return maximise_bound<decltype(fixed)::value>(logits, chosen);
  });
}

}  // namespace vbpomdp
