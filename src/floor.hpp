// The hot loops of a search among walls. Positions are metres in the map frame.
#pragma once

#include <limits>

#include "kernels.hpp"

namespace vbpomdp {

struct Point {
  double x, y;
};

// Pixels that are free or blocked. Everything outside them is blocked.
struct Raster {
  // (rows, columns): 0 if blocked, else the chessboard distance to a blocked pixel.
  const std::uint8_t* room;
  int rows, columns;
  Point origin, axis;  // axis is the direction of a row, divided by the width of a pixel

  Point to_pixels(Point p) const {
    const double x = p.x - origin.x, y = p.y - origin.y;
    return {x * axis.x + y * axis.y, y * axis.x - x * axis.y};
  }
  bool holds(Point p) const { return p.x >= 0 && p.y >= 0 && p.x < columns && p.y < rows; }
  int room_at(Point p) const {
    return holds(p) ? room[static_cast<Index>(p.y) * columns + static_cast<Index>(p.x)] : 0;
  }

  // The index of the pixel under p, or -1.
  Index pixel(Point p) const {
    p = to_pixels(p);
    return holds(p) ? static_cast<Index>(p.y) * columns + static_cast<Index>(p.x) : -1;
  }

  // Whether every pixel that the segment enters is free. It cannot slip between two corners.
  bool clear(Point from, Point to) const {
    const Point a = to_pixels(from), b = to_pixels(to);
    if (!holds(a) || !holds(b)) return false;
    constexpr double never = std::numeric_limits<double>::infinity();
    const double dx = b.x - a.x, dy = b.y - a.y;
    const int end_x = b.x, end_y = b.y, sx = dx > 0 ? 1 : -1, sy = dy > 0 ? 1 : -1;
    for (int x = a.x, y = a.y;;) {
      // Each turn of the loop crosses the free square of half-width k about (x, y).
      const int k = room[Index{y} * columns + x] - 1;
      if (k < 0) return false;
      const int left_x = sx * (end_x - x), left_y = sy * (end_y - y);
      if (left_x <= k && left_y <= k) return true;
      const double tx = left_x <= k ? never : (x + sx * k + (sx > 0) - a.x) / dx;
      const double ty = left_y <= k ? never : (y + sy * k + (sy > 0) - a.y) / dy;
      if (tx < ty) {
        y += sy * std::clamp(sy * (static_cast<int>(a.y + tx * dy) - y), 0, std::min(k, left_y));
        x += sx * (k + 1);
      } else {
        x += sx * std::clamp(sx * (static_cast<int>(a.x + ty * dx) - x), 0, std::min(k, left_x));
        y += sy * (k + 1);
      }
    }
  }
};

// Rows of a sparse matrix: row i has the entries from first[i] up to first[i + 1].
struct Rows {
  Index count;
  const std::int32_t *first, *column;
  const float* value;
};

// Whether each index is from 0 up to the limit.
bool all_below(const std::int32_t* indices, Index count, std::int32_t limit);

// For each point, the index of the pixel under it, or -1.
void pixels(const Raster& raster, const Point* points, Index count, std::int64_t* out);

// Whether the line to each end is free. The starts are `step` apart, which is 0 for a single one.
void clear_lines(const Raster& raster, const Point* starts, Index step, const Point* ends,
                 Index count, bool* out);

// For each yaw, the mass within `half_angle` of it, up to 1. Each mass is spread over a tile of
// that width, which is partly in view as the view's edge crosses it.
Values in_view(const Point* centres, const double* masses, Index count, double width, Point at,
               Values yaws, double half_angle);

// The centres of the pixels of a shortest free path, which keeps within `margin` pixels of the
// box that holds its ends, in pixel coordinates. It is empty if there is none.
Values detour(const Raster& raster, Point from, Point to, int margin);

struct Following {
  double stride, spacing, ahead;  // metres: of a step, between the points aimed at, and to the last
};

// The x and y of up to `most` steps from `at` along a way, each a free line in `drive`. They keep
// to `comfort`, which lies within it, where that costs little.
Values follow(const Raster& drive, const Raster& comfort, Point at, const Point* corners,
              Index count, Following settings, Index most);

// At most `size` Gaussians for particles, if the cells are connected enough. Each cell starts
// as one Gaussian, and linked ones are merged by Runnalls' rule. A merge costs more across a wall,
// and near `focus`, where its cost has halved at `focus_radius` from it.
Mixands merge_neighbours(const double* particles, const double* weights, const std::int32_t* cells,
                         Index count, int n, const Point* centres, Index cell_count,
                         const std::int32_t* links, Index link_count, double grain,
                         const Raster& sight, Point focus, double focus_radius, Index size);

// For each bin that has any mass: that mass, and the first of the states (count, n) with the most
// weight / (1 + (its distance from the bin's mean / width)^2).
std::pair<Values, std::vector<std::int64_t>> typical(const double* states, const double* weights,
                                                     const std::int32_t* bins, Index count, int n,
                                                     double width);

// Each tile's share of a 2-D mixture. A mixand spreads from its seed tile along the links alone.
Values tile_masses(const double* weights, const Gaussians& g, const std::int32_t* seeds,
            const Point* centres, const Rows& links, double grain);

constexpr int kSectors = 32;  // of a full turn: about a tile wide at the far end of a view

// What can be done from each node of a roadmap.
struct Roadmap {
  const Point* nodes;
  Rows roads;    // to other nodes, with their costs
  Rows views;    // of tiles, with the worth of sighting the target there: a row for each sector
  Rows catches;  // of tiles, with the share that is within the capture radius
};

struct RouteSettings {
  double stride;     // metres in a step
  double turn;       // radians in a step
  bool sideways;     // whether the seeker can face one way and move another
  int window;        // the sectors in view at once
  double detection;  // the chance of sighting a target that is in view
  double chase;      // the share of the reward that only a capture earns
  double discount;   // for each step
  double overhead;   // steps that any plan is charged, so that a short one does not always win
  double reach;      // the metres of each leg after the first
  int legs, branches;
};

struct Plan {
  std::vector<std::int32_t> nodes;  // of its first leg
  double reward = 0.0;
};

// The plan that earns the most for each step. A leg is a shortest path, and every first leg is
// tried. The seeker can enter the roadmap at the nodes in `entries`.
Plan best_plan(const Roadmap& roadmap, const RouteSettings& settings, const double* masses,
               Index tiles, Point start, double yaw, const std::vector<std::int32_t>& entries);

constexpr int kMemosAcross = 32, kMemos = kMemosAcross * kMemosAcross;

// Each is at the centre of a pixel, and is won once, by a look from within its range.
struct Prizes {
  Index count;
  const Point* at;
  const double *worth, *range;
};

// In metres, seconds and radians.
struct Seeker {
  double speed, turn_rate, step;
  bool sideways;        // whether it can face one way and move another
  double fov, swing;    // the width of the view, and of one turn on the spot
  double close, fading; // a prize's worth falls at that rate, for each metre beyond so close
  double berth, brush;  // the room that people are left, and the charge for leaving none
  double slot;          // the width of a square that has one memo
  double patience;      // the time constant of the discount
};

struct TourSettings {
  double free_turn;  // the seconds of a turn that do not hold up a drive
  double overhead;   // that any tour is charged, so that a short one does not always win
  double round;      // tours that end within one are compared
  double horizon;    // past which only the first tour to reach each node goes on
  int beam;          // the tours that go on from each round
};

struct TourPose {
  Point at;
  double yaw;
};

// The poses, after `start`, of the tour that earns the most for its time. None, if nothing can be
// won. `memos` has kMemos for each node, at first zero, and only saves time.
std::vector<TourPose> best_tour(const Point* nodes, const Rows& roads, const Raster& sight,
                                const Prizes& prizes, const std::vector<Point>& people,
                                const Seeker& seeker, const TourSettings& settings, TourPose start,
                                const std::vector<std::int32_t>& entries, std::uint32_t* memos,
                                double& reward);

struct Cone {
  double range, half_angle;
};

// Whether each of the states (count, n) is in the cone, whatever the walls.
void in_cone(const double* states, Index count, int n, Point at, double yaw, Cone cone, bool* out);

// For poses (count, 3) in turn, the weight of the particles that are sighted for the first time,
// plus that of those which are caught.
Values first_sightings(const Point* particles, const double* weights, Index particle_count,
                       const double* poses, Index count, Cone cone, double capture_radius,
                       const Raster& sight);

}  // namespace vbpomdp
