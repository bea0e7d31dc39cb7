// Sums of Gaussians at many points. The points are taken kLanes at a time, each in its own lane.
#include "kernels.hpp"
#include "simd.hpp"

namespace vbpomdp {
namespace {

// The sum over j of weights[j] N(point; mean j, covariance j + blur). One factorisation of each
// covariance serves every point.
template <int D>
void sum_with_one_blur(const double* points, Index count, const double* blur,
                       const double* weights, const Gaussians& g, double* out) {
  const int n = dimension<D>(g.n);
  Values factors(g.count * n * n), log_peaks(g.count);
  for (Index j = 0; j < g.count; ++j) {
    double* l = &factors[j * n * n];
    for (int k = 0; k < n * n; ++k) l[k] = g.covariance(j)[k] + blur[k];
    cholesky<D>(l, n);
    log_peaks[j] = std::min(-0.5 * (n * kLogTwoPi + log_determinant<D>(l, n)), 699.0);
    for (int x = 0; x < n; ++x) l[x * n + x] = 1.0 / l[x * n + x];
  }
  auto at = scratch<D * kLanes>(n * kLanes), z = at;
  for (Index first = 0; first < count; first += kLanes) {
    to_lanes(points + first * n, count - first, n, at.data());
    double total[kLanes] = {};
    for (Index j = 0; j < g.count; ++j) {
      const double *l = &factors[j * n * n], weight = weights[j];
      double exponent[kLanes], row[kLanes];
      std::fill_n(exponent, kLanes, log_peaks[j]);
      for (int x = 0; x < n; ++x) {
        const double mean = g.mean(j)[x], scale = l[x * n + x];
        for (int i = 0; i < kLanes; ++i) row[i] = at[x * kLanes + i] - mean;
        for (int y = 0; y < x; ++y) {
          const double entry = l[x * n + y];
          for (int i = 0; i < kLanes; ++i) row[i] -= entry * z[y * kLanes + i];
        }
        for (int i = 0; i < kLanes; ++i) {
          const double whitened = z[x * kLanes + i] = row[i] * scale;
          exponent[i] -= 0.5 * whitened * whitened;
        }
      }
      for (int i = 0; i < kLanes; ++i) total[i] += weight * vector_exp(exponent[i]);
    }
    std::copy_n(total, std::min<Index>(kLanes, count - first), out + first);
  }
}

// The same with a blur for each point: every lane eliminates its own sum of covariances.
template <int D>
void sum_with_own_blurs(const Gaussians& a, const double* weights, const Gaussians& b,
                        double* out) {
  const int n = dimension<D>(a.n);
  const double constant = -0.5 * n * kLogTwoPi;
  auto at = scratch<D * kLanes>(n * kLanes), offsets = at;
  auto blurs = scratch<D * D * kLanes>(n * n * kLanes), sums = blurs;
  const auto entry = [n](auto& matrix, int x, int y) { return &matrix[(x * n + y) * kLanes]; };
  for (Index first = 0; first < a.count; first += kLanes) {
    to_lanes(a.mean(first), a.count - first, n, at.data());
    to_lanes(a.covariance(first), a.count - first, n * n, blurs.data());
    double total[kLanes] = {};
    for (Index j = 0; j < b.count; ++j) {
      for (int x = 0; x < n; ++x) {
        const double mean = b.mean(j)[x];
        for (int i = 0; i < kLanes; ++i) offsets[x * kLanes + i] = at[x * kLanes + i] - mean;
        for (int y = 0; y <= x; ++y) {
          const double own = b.covariance(j)[x * n + y];
          for (int i = 0; i < kLanes; ++i) entry(sums, x, y)[i] = entry(blurs, x, y)[i] + own;
        }
      }
      double exponent[kLanes], height[kLanes], product[kLanes], inverse[kLanes], ratio[kLanes];
      std::fill_n(exponent, kLanes, constant);
      std::fill_n(height, kLanes, weights[j]);
      std::fill_n(product, kLanes, 1.0);
      for (int x = 0; x < n; ++x) {
        const double own = b.covariance(j)[x * n + x], *offset = &offsets[x * kLanes];
        for (int i = 0; i < kLanes; ++i) {
          const double floor = 1e-14 * (entry(blurs, x, x)[i] + own) + 1e-24;
          const double pivot = entry(sums, x, x)[i];
          inverse[i] = 1.0 / (pivot < floor ? floor : pivot);
          product[i] *= inverse[i];
          exponent[i] -= 0.5 * offset[i] * offset[i] * inverse[i];
        }
        if (x % 4 == 3 || x == n - 1) {  // before the product can leave the range of a double
          for (int i = 0; i < kLanes; ++i) height[i] *= std::sqrt(product[i]);
          std::fill_n(product, kLanes, 1.0);
        }
        for (int y = x + 1; y < n; ++y) {
          for (int i = 0; i < kLanes; ++i) ratio[i] = entry(sums, y, x)[i] * inverse[i];
          for (int i = 0; i < kLanes; ++i) offsets[y * kLanes + i] -= ratio[i] * offset[i];
          for (int k = x + 1; k <= y; ++k) {
            double* __restrict target = entry(sums, y, k);
            const double* __restrict source = entry(sums, k, x);
            for (int i = 0; i < kLanes; ++i) target[i] -= ratio[i] * source[i];
          }
        }
      }
      for (int i = 0; i < kLanes; ++i) total[i] += height[i] * vector_exp(exponent[i]);
    }
    std::copy_n(total, std::min<Index>(kLanes, a.count - first), out + first);
  }
}

Values blurred(const double* points, Index count, const double* blur, const double* weights,
               const Gaussians& g) {
  Values out(count);
  with_dimension(g.n, [&](auto fixed) {
    vectorised([&] {
      sum_with_one_blur<decltype(fixed)::value>(points, count, blur, weights, g, out.data());
    });
  });
  return out;
}

}  // namespace

Values overlaps(const Gaussians& a, const double* weights, const Gaussians& b) {
  // A lattice has one covariance throughout.
  if (a.count > 0 && std::equal(a.covariance(1), a.covariance(a.count), a.covariances)) {
    return blurred(a.means, a.count, a.covariances, weights, b);
  }
  Values out(a.count);
  with_dimension(a.n, [&](auto fixed) {
    vectorised([&] { sum_with_own_blurs<decltype(fixed)::value>(a, weights, b, out.data()); });
  });
  return out;
}

Values density(const double* points, Index count, const double* weights, const Gaussians& g) {
  return blurred(points, count, Values(g.n * g.n).data(), weights, g);
}

}  // namespace vbpomdp
