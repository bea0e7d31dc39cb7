// Sums of Gaussians at many points. The points are taken kLanes at a time, each in its own lane.
#include "kernels.hpp"
#include "ldl.hpp"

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
template <int D, class Pack>
void sum_with_own_blurs(const Gaussians& a, const double* weights, const Gaussians& b,
                        double* out) {
  Elimination<D, Pack> elimination(a.n);
  PackedGaussians<Pack> own(a.n, Pack::kSize);
  const int n = dimension<D>(a.n), width = own.width();
  Values others(b.count * width);
  for (Index j = 0; j < b.count; ++j) {
    for (int y = 0; y < n; ++y) {
      others[j * width + lower(own.size(), y)] = -b.mean(j)[y];
      std::copy_n(b.covariance(j) + y * n, y + 1, &others[j * width + lower(y, 0)]);
    }
  }
  for (Index first = 0; first < a.count; first += Pack::kSize) {
    for (int i = 0; i < Pack::kSize && first + i < a.count; ++i) {
      own.set(i, a.mean(first + i), a.covariance(first + i));
    }
    Pack total;
    for (Index j = 0; j < b.count; ++j) {
      elimination.template run<true>(
          [mine = own.block_of(0), other = &others[j * width]](int k) { return mine[k] + other[k]; });
      const Pack exponent = (elimination.squared_distance() + n * kLogTwoPi) * -0.5;
      Pack height = weights[j];
      elimination.factors([&](const Pack& factor) {
#pragma omp simd
        for (int i = 0; i < Pack::kSize; ++i) height[i] *= std::sqrt(factor[i]);
      });
#pragma omp simd
      for (int i = 0; i < Pack::kSize; ++i) total[i] += height[i] * vector_exp(exponent[i]);
    }
    for (int i = 0; i < Pack::kSize && first + i < a.count; ++i) out[first + i] = total[i];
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
  const auto sum = [&](auto fixed) {
    vectorised([&](auto pack) {
      sum_with_own_blurs<decltype(fixed)::value, decltype(pack)>(a, weights, b, out.data());
    });
  };
  // The paper's five robots spend most of their solve here, and gain an eighth from fixed loops.
  a.n == 10 ? sum(std::integral_constant<int, 10>{}) : with_dimension(a.n, sum);
  return out;
}

Values density(const double* points, Index count, const double* weights, const Gaussians& g) {
  return blurred(points, count, Values(g.n * g.n).data(), weights, g);
}

}  // namespace vbpomdp
