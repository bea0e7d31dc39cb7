// What the Python faces of the kernels for maps share.
#pragma once

#include "bindings.hpp"
#include "floor.hpp"

namespace vbpomdp {

using Indices = ArrayOf<std::int32_t>;
using Bytes = ArrayOf<std::uint8_t>;
using RasterArrays = std::pair<Bytes, std::array<double, 4>>;
using RowArrays = std::tuple<Indices, Indices, ArrayOf<float>>;
using Pair = std::array<double, 2>;

inline Raster raster_of(const RasterArrays& arrays) {
  const auto& [room, frame] = arrays;
  require(room.ndim() == 2, "a raster must have the shape (rows, columns)");
  return {room.data(), int(room.shape(0)), int(room.shape(1)), {frame[0], frame[1]},
          {frame[2], frame[3]}};
}

inline const std::int32_t* below(const Indices& indices, Index limit) {
  require(all_below(indices.data(), indices.size(), limit), "an index is out of range");
  return indices.data();
}

inline Rows rows_of(const RowArrays& arrays, Index count, Index columns) {
  const auto& [first, column, value] = arrays;
  shaped(first, {count + 1});
  return {count, below(first, column.size() + 1), below(column, columns),
          shaped(value, {column.size()})};
}

inline const Point* points_of(const Array& array) {
  return reinterpret_cast<const Point*>(shaped(array, {array.size() / 2, 2}));
}

}  // namespace vbpomdp
