// What the Python faces of the kernels share. They check shapes, and do nothing else.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "kernels.hpp"

namespace vbpomdp {

namespace py = pybind11;

template <class T>
using ArrayOf = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Array = ArrayOf<double>;

inline void require(bool condition, const char* what) {
  if (!condition) throw py::value_error(what);
}

template <class T>
const T* shaped(const ArrayOf<T>& array, std::initializer_list<Index> shape) {
  require(array.ndim() == static_cast<Index>(shape.size()) &&
              std::equal(shape.begin(), shape.end(), array.shape()),
          "the arrays' shapes do not agree");
  return array.data();
}

inline Gaussians gaussians(const Array& means, const Array& covariances) {
  require(means.ndim() == 2 && means.shape(1) > 0, "means must have the shape (K, N)");
  const Index count = means.shape(0), n = means.shape(1);
  return {count, static_cast<int>(n), means.data(), shaped(covariances, {count, n, n})};
}

template <class F>
auto without_gil(F&& f) {
  py::gil_scoped_release released;
  return f();
}

template <class T>
ArrayOf<T> to_array(const std::vector<T>& values) {
  return ArrayOf<T>(static_cast<Index>(values.size()), values.data());
}

inline py::tuple to_arrays(const Mixands& m, Index n) {
  const Index count = m.weights.size();
  return py::make_tuple(to_array(m.weights), Array({count, n}, m.means.data()),
                        Array({count, n, n}, m.covariances.data()));
}

void bind_floor(py::module_& module);
void bind_tours(py::module_& module);
void bind_pomcp(py::module_& module);

}  // namespace vbpomdp
