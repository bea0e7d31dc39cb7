// Class probabilities at many points, kLanes points at a time.
#include "kernels.hpp"
#include "simd.hpp"

namespace vbpomdp {

Values class_probabilities(const double* points, Index count, int n, const double* weights,
                           const double* biases, int classes) {
  Values out(classes * count), at(n * kLanes), logits(classes * kLanes);
  vectorised([&] {
    for (Index first = 0; first < count; first += kLanes) {
      to_lanes(points + first * n, count - first, n, at.data());
      double top[kLanes] = {}, row[kLanes], total[kLanes] = {};
      for (int c = 0; c < classes; ++c) {
        std::fill_n(row, kLanes, biases[c]);
        for (int x = 0; x < n; ++x) {
          const double weight = weights[c * n + x];
          for (int i = 0; i < kLanes; ++i) row[i] += weight * at[x * kLanes + i];
        }
        for (int i = 0; i < kLanes; ++i) top[i] = c == 0 || row[i] > top[i] ? row[i] : top[i];
        std::copy_n(row, kLanes, &logits[c * kLanes]);
      }
      for (int c = 0; c < classes; ++c) {
        double* own = &logits[c * kLanes];
        for (int i = 0; i < kLanes; ++i) total[i] += own[i] = vector_exp(own[i] - top[i]);
      }
      for (double& value : total) value = 1.0 / value;
      for (int c = 0; c < classes; ++c) {
        for (int i = 0; i < kLanes; ++i) row[i] = logits[c * kLanes + i] * total[i];
        std::copy_n(row, std::min<Index>(kLanes, count - first), &out[c * count + first]);
      }
    }
  });
  return out;
}

}  // namespace vbpomdp
