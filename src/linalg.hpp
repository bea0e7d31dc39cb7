// Row-major linear algebra on tiny matrices. The template argument D is the dimension where it
// is known at compile time, so that the loops unroll, and 0 where it is not.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <type_traits>
#include <vector>

namespace vbpomdp {

using Index = std::ptrdiff_t;
using Values = std::vector<double>;

constexpr double kLogTwoPi = 1.8378770664093453;

template <int D>
constexpr int dimension(int n) {
  return D ? D : n;
}

// Calls f with the compile-time dimension that serves n.
template <class F>
auto with_dimension(int n, F&& f) {
  switch (n) {
    case 1: return f(std::integral_constant<int, 1>{});
    case 2: return f(std::integral_constant<int, 2>{});
    case 4: return f(std::integral_constant<int, 4>{});
    default: return f(std::integral_constant<int, 0>{});
  }
}

// Zeroed working space: on the stack where its size is known at compile time.
template <int Size>
auto scratch([[maybe_unused]] int size) {
  if constexpr (Size > 0) {
    return std::array<double, Size>{};
  } else {
    return Values(size);
  }
}

// Overwrites the lower triangle of a with L, where a = L L'. A pivot that vanishes is raised to
// a floor, so a singular covariance acts as a very thin one.
template <int D>
inline void cholesky(double* a, int size) {
  const int n = dimension<D>(size);
  for (int j = 0; j < n; ++j) {
    double pivot = a[j * n + j];
    const double floor = 1e-14 * std::abs(pivot) + 1e-24;
    for (int k = 0; k < j; ++k) pivot -= a[j * n + k] * a[j * n + k];
    const double root = std::sqrt(std::max(pivot, floor));
    a[j * n + j] = root;
    for (int i = j + 1; i < n; ++i) {
      double sum = a[i * n + j];
      for (int k = 0; k < j; ++k) sum -= a[i * n + k] * a[j * n + k];
      a[i * n + j] = pivot > floor ? sum / root : 0.0;
    }
  }
}

// log det(L L').
template <int D>
inline double log_determinant(const double* l, int size) {
  const int n = dimension<D>(size);
  double total = 0.0, product = 1.0;
  for (int i = 0; i < n; ++i) {
    product *= l[i * n + i];
    if (i % 8 == 7) {  // before the product can leave the range of a double
      total += std::log(product);
      product = 1.0;
    }
  }
  return 2.0 * (total + std::log(product));
}

// Overwrites x with inverse(L) x, and returns its squared length.
template <int D>
inline double whiten(const double* l, double* x, int size) {
  const int n = dimension<D>(size);
  double length = 0.0;
  for (int i = 0; i < n; ++i) {
    double sum = x[i];
    for (int k = 0; k < i; ++k) sum -= l[i * n + k] * x[k];
    x[i] = sum / l[i * n + i];
    length += x[i] * x[i];
  }
  return length;
}

// Overwrites x with inverse(L L') x.
template <int D>
inline void solve(const double* l, double* x, int size) {
  const int n = dimension<D>(size);
  whiten<D>(l, x, n);
  for (int i = n - 1; i >= 0; --i) {
    double sum = x[i];
    for (int k = i + 1; k < n; ++k) sum -= l[k * n + i] * x[k];
    x[i] = sum / l[i * n + i];
  }
}

// Writes inverse(L L') to out.
template <int D>
inline void invert(const double* l, double* out, int size) {
  const int n = dimension<D>(size);
  std::fill_n(out, n * n, 0.0);
  for (int i = 0; i < n; ++i) {
    out[i * n + i] = 1.0;
    solve<D>(l, out + i * n, n);
  }
}

template <int D>
inline double dot(const double* a, const double* b, int size) {
  double sum = 0.0;
  for (int i = 0; i < dimension<D>(size); ++i) sum += a[i] * b[i];
  return sum;
}

template <int D>
inline double squared_distance(const double* a, const double* b, int size) {
  double sum = 0.0;
  for (int i = 0; i < dimension<D>(size); ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return sum;
}

// Leaves the eigenvalues of the symmetric matrix a on its diagonal, by Jacobi rotations.
template <int D>
inline void diagonalise(double* a, int size) {
  const int n = dimension<D>(size);
  bool rotated = true;
  for (int sweep = 0; rotated && sweep < 50; ++sweep) {
    rotated = false;
    for (int p = 0; p < n; ++p) {
      for (int q = p + 1; q < n; ++q) {
        const double off = a[p * n + q];
        if (off * off <= 1e-20 * std::abs(a[p * n + p] * a[q * n + q])) continue;
        rotated = true;
        const double ratio = (a[q * n + q] - a[p * n + p]) / (2.0 * off);
        const double t = std::copysign(1.0, ratio) / (std::abs(ratio) + std::hypot(ratio, 1.0));
        const double c = 1.0 / std::sqrt(t * t + 1.0), s = t * c;
        const auto rotate = [c, s](double& x, double& y) {
          const double first = c * x - s * y;
          y = s * x + c * y;
          x = first;
        };
        for (int k = 0; k < n; ++k) rotate(a[k * n + p], a[k * n + q]);
        for (int k = 0; k < n; ++k) rotate(a[p * n + k], a[q * n + k]);
      }
    }
  }
}

}  // namespace vbpomdp
