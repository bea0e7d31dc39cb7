// A softmax varies only along its basis. Each product is therefore found in that small space,
// and the rest of the state follows by linear regression.
#include "kernels.hpp"
#include "tilt.hpp"

namespace vbpomdp {
namespace {

// Returns the logits in whitened coordinates z, and writes the (n, rank) gain: the state is
// mean + gain z + a remainder that is independent of z.
Logits whitened(const double* mean, const double* covariance, int n, const Softmax& softmax,
                Values& gain) {
  const int r = softmax.rank;
  Values l(r * r), centre(r);
  for (int i = 0; i < n; ++i) {
    for (int k = 0; k < r; ++k) {
      gain[i * r + k] = dot<0>(covariance + i * n, softmax.basis + k * n, n);
    }
  }
  for (int k = 0; k < r; ++k) {
    centre[k] = dot<0>(mean, softmax.basis + k * n, n);
    for (int j = 0; j <= k; ++j) {
      for (int i = 0; i < n; ++i) l[k * r + j] += softmax.basis[k * n + i] * gain[i * r + j];
    }
  }
  cholesky<0>(l.data(), r);
  for (int i = 0; i < n; ++i) whiten<0>(l.data(), &gain[i * r], r);

  Logits logits{softmax.classes, r, Values(softmax.classes * r), Values(softmax.classes)};
  for (int c = 0; c < softmax.classes; ++c) {
    const double* loading = softmax.loadings + c * r;
    logits.offsets[c] = softmax.biases[c] + dot<0>(loading, centre.data(), r);
    for (int j = 0; j < r; ++j) {
      for (int k = j; k < r; ++k) logits.slopes[c * r + j] += loading[k] * l[k * r + j];
    }
  }
  return logits;
}

}  // namespace

Mixands softmax_products(const Gaussians& g, const Softmax& softmax,
                         const std::vector<int>& chosen, Product method) {
  const int n = g.n, r = softmax.rank;
  const Index count = g.count * static_cast<Index>(chosen.size());
  const auto tilt = method == Product::variational ? tilt_by_bound : tilt_by_quadrature;
  Mixands out{Values(count), Values(count * n), Values(count * n * n)};
  Values gain(n * r), change(r);
  Index slot = 0;
  for (Index k = 0; k < g.count; ++k) {
    const Logits logits = whitened(g.mean(k), g.covariance(k), n, softmax, gain);
    for (const int c : chosen) {
      const Tilted tilted = tilt(logits, c);
      double* covariance = &out.covariances[slot * n * n];
      out.weights[slot] = tilted.log_evidence;
      for (int i = 0; i < n; ++i) {
        const double* row = &gain[i * r];
        out.means[slot * n + i] = g.mean(k)[i] + dot<0>(row, tilted.mean.data(), r);
        for (int a = 0; a < r; ++a) change[a] = dot<0>(&tilted.covariance[a * r], row, r) - row[a];
        for (int j = 0; j <= i; ++j) {
          covariance[i * n + j] = covariance[j * n + i] =
              g.covariance(k)[i * n + j] + dot<0>(change.data(), &gain[j * r], r);
        }
      }
      ++slot;
    }
  }
  return out;
}

}  // namespace vbpomdp
