// Paths and views on the pixels of a map.
#include "floor.hpp"

namespace vbpomdp {

bool all_below(const std::int32_t* indices, Index count, std::int32_t limit) {
  std::uint32_t signs = 0;
  for (Index i = 0; i < count; ++i) signs |= indices[i] | (std::uint32_t(limit) - 1 - indices[i]);
  return !(signs >> 31);
}

void pixels(const Raster& raster, const Point* points, Index count, std::int64_t* out) {
  for (Index i = 0; i < count; ++i) out[i] = raster.pixel(points[i]);
}

void clear_lines(const Raster& raster, const Point* starts, Index step, const Point* ends,
                 Index count, bool* out) {
  // A short line is mostly settled by the room about its ends. The rest are listed with no branch,
  // which could not be foretold.
  std::vector<Index> doubtful(count);
  Index doubts = 0;
  for (Index i = 0; i < count; ++i) {
    const Point a = raster.to_pixels(starts[i * step]), b = raster.to_pixels(ends[i]);
    const int first = raster.room_at(a), second = raster.room_at(b);
    const double length = std::max(std::abs(b.x - a.x), std::abs(b.y - a.y));
    out[i] = (first > 0) & (second > 0);
    doubtful[doubts] = i;
    doubts += out[i] & !(length < first + second - 2);
  }
  for (Index k = 0; k < doubts; ++k) {
    out[doubtful[k]] = raster.clear(starts[doubtful[k] * step], ends[doubtful[k]]);
  }
}

void in_cone(const double* states, Index count, int n, Point at, double yaw, Cone cone, bool* out) {
  const double edge = std::cos(cone.half_angle), east = std::cos(yaw), north = std::sin(yaw);
  const double beyond = cone.range * cone.range * (1 + 1e-9);
  for (Index i = 0; i < count; ++i) {
    const double x = states[i * n] - at.x, y = states[i * n + 1] - at.y, squared = x * x + y * y;
    out[i] = false;
    if (!(squared <= beyond)) continue;
    const double distance = std::sqrt(squared);
    out[i] = (distance <= cone.range) & (x * east + y * north >= distance * edge);
  }
}

Values in_view(const Point* centres, const double* masses, Index count, double width, Point at,
               Values yaws, double half_angle) {
  constexpr double kPi = 3.141592653589793;
  for (double& yaw : yaws) yaw = std::remainder(yaw, 2 * kPi);
  Values shares(yaws.size());
  for (Index i = 0; i < count; ++i) {
    if (!(masses[i] > 0)) continue;
    const double x = centres[i].x - at.x, y = centres[i].y - at.y, bearing = std::atan2(y, x);
    const double reach = width / 2 / std::max(std::sqrt(x * x + y * y), width / 2);
    const double density = masses[i] / (2 * reach);
    for (std::size_t k = 0; k < yaws.size(); ++k) {
      const double off = kPi - std::abs(std::abs(bearing - yaws[k]) - kPi);
      const double overlap = std::min(half_angle, off + reach) - std::max(-half_angle, off - reach);
      shares[k] += density * std::max(overlap, 0.0);
    }
  }
  for (double& share : shares) share = std::min(share, 1.0);
  return shares;
}

Values detour(const Raster& raster, Point from, Point to, int margin) {
  const Point a = raster.to_pixels(from), b = raster.to_pixels(to);
  if (!raster.holds(a) || !raster.holds(b)) return {};
  const int ax = a.x, ay = a.y, bx = b.x, by = b.y;
  const int west = std::max(std::min(ax, bx) - margin, 0);
  const int south = std::max(std::min(ay, by) - margin, 0);
  const int width = std::min(std::max(ax, bx) + margin + 1, raster.columns) - west;
  const int height = std::min(std::max(ay, by) + margin + 1, raster.rows) - south;
  const int start = (ay - south) * width + ax - west, goal = (by - south) * width + bx - west;

  // Breadth first from the goal, so that each pixel learns its next one.
  std::vector<int> next(Index{width} * height, -1), queue{goal};
  next[goal] = goal;
  for (std::size_t i = 0; i < queue.size() && next[start] < 0; ++i) {
    const int x = queue[i] % width, y = queue[i] / width;
    if (!raster.room[Index{y + south} * raster.columns + x + west]) continue;
    for (const auto& [u, v] : {std::pair{x + 1, y}, {x - 1, y}, {x, y + 1}, {x, y - 1}}) {
      if (u < 0 || v < 0 || u >= width || v >= height || next[v * width + u] >= 0) continue;
      next[v * width + u] = queue[i];
      queue.push_back(v * width + u);
    }
  }
  Values path;
  for (int at = start; next[at] >= 0; at = next[at]) {
    path.insert(path.end(), {at % width + west + 0.5, at / width + south + 0.5});
    if (at == goal) break;
  }
  return path;
}

Values first_sightings(const Point* particles, const double* weights, Index particle_count,
                       const double* poses, Index count, Cone cone, double capture_radius,
                       const Raster& sight) {
  Values gains(count);
  const double reach = std::max(cone.range, capture_radius), edge = std::cos(cone.half_angle);
  std::vector<char> sighted(particle_count), caught(particle_count);
  for (Index p = 0; p < count; ++p, poses += 3) {
    const Point at{poses[0], poses[1]}, ahead{std::cos(poses[2]), std::sin(poses[2])};
    for (Index i = 0; i < particle_count; ++i) {
      const double x = particles[i].x - at.x, y = particles[i].y - at.y, squared = x * x + y * y;
      if (squared > reach * reach || caught[i]) continue;
      const double distance = std::sqrt(squared);
      const bool near = distance <= capture_radius;
      const bool shown =
          !sighted[i] && distance <= cone.range && x * ahead.x + y * ahead.y >= distance * edge;
      if (!(near || shown) || !sight.clear(at, particles[i])) continue;
      gains[p] += weights[i] * (near + shown);
      sighted[i] |= shown;
      caught[i] = near;
    }
  }
  return gains;
}

}  // namespace vbpomdp
