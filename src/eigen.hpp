// What Eigen does at least as fast as plain loops. It is apart from linalg.hpp, because most
// kernels need none of it, and it is slow to compile.
#pragma once

#include <Eigen/Core>
#include <Eigen/LU>

#include "linalg.hpp"

namespace vbpomdp {

template <int D>
using Square =
    Eigen::Matrix<double, D ? D : Eigen::Dynamic, D ? D : Eigen::Dynamic, Eigen::RowMajor>;

template <int D>
inline Eigen::Map<const Square<D>> square(const double* a, int n) {
  return {a, n, n};
}

// Writes inverse(L L') to out.
template <int D>
inline void invert(const double* l, double* out, int n) {
  Eigen::Map<Square<D>> inverse(out, n, n);
  const auto lower = square<D>(l, n).template triangularView<Eigen::Lower>();
  if constexpr (D > 0) {  // which has a closed form
    const Square<D> root = Square<D>(lower).inverse();
    inverse.noalias() = root.transpose() * root;
  } else {
    inverse.setIdentity();
    lower.solveInPlace(inverse);
    lower.transpose().solveInPlace(inverse);
  }
}

}  // namespace vbpomdp
