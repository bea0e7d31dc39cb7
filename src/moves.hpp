// What a seeker does and sees on a roadmap. The solver's plans and the planner's lookahead share
// this one model, so that an α-function promises what the planner can then collect.
#pragma once

#include <queue>

#include "plans.hpp"
#include "sights.hpp"

namespace vbpomdp {

// A drive or a turn on the spot: where it ends, and the looks as it sets off and as it arrives.
struct Move {
  int node;
  double yaw, seconds;
  Look before, after;
};

class Moves {
 public:
  static constexpr double kGathering = 0.6;  // radians of a long turn that cost no time

  Moves(const Site& site, const Seeker& seeker, Sights& sights)
      : site_(site), s_(seeker), sights_(sights),
        headings_(site.roads.first[site.roads.count], NAN) {}

  struct Line {
    double metres, heading;
  };

  Line line(int from, int to) const {
    const Point a = sights_.place(from), b = sights_.place(to);
    return {std::hypot(b.x - a.x, b.y - a.y), std::atan2(b.y - a.y, b.x - a.x)};
  }
  bool is_there(double metres) const { return metres < kShortest * s_.speed * s_.step; }

  float heading(int node, int road) {
    if (std::isnan(headings_[road])) headings_[road] = line(node, site_.roads.column[road]).heading;
    return headings_[road];
  }

  // The seconds that a turn adds to a drive. A base gathers speed as it comes round.
  double delay(double from, double to) const {
    if (s_.sideways) return 0.0;
    const double angle = std::abs(turn_between(from, to));
    return (angle < 2 * kGathering ? angle * angle / (4 * kGathering) : angle - kGathering) /
           s_.turn_rate;
  }

  // `left` has what is left of each prize, by which a base that can look aside chooses its yaw.
  Move drive(int from, double yaw, int to, double heading, double metres, const float* left) {
    const double driving = metres / s_.speed;
    if (s_.sideways) {
      const double seconds = std::max(driving, s_.step);
      const double swept = (std::round(seconds / s_.step) - 1) * std::min(per_step(), s_.fov);
      const int count = std::min(sights_.width() + bearings(swept), kBearings);
      const auto worth = [&](const Sighting& one) { return left[one.prize]; };
      yaw = sights_.best_yaw(to, yaw, s_.turn_rate * seconds - swept, count, worth);
      return {to, yaw, seconds, {}, {to, sights_.facing(yaw), count}};
    }
    const double turn = turn_between(yaw, heading);
    const double seconds = std::max(driving + delay(yaw, heading), s_.step);
    const Look after{to, sights_.facing(heading), sights_.width()};
    if (seconds < 1.5 * s_.step) return {to, heading, seconds, {}, after};
    return {to, heading, seconds, sweep(from, heading, turn), after};
  }

  // It takes whole steps.
  Move turn(int node, double yaw, double angle) const {
    const double steps = std::max(std::ceil(std::abs(angle) / per_step() - 1e-6), 1.0);
    return {node, yaw + angle, steps * s_.step, {}, sweep(node, yaw + angle, angle)};
  }

  // From one stage of a plan to the next.
  Move between(const Stage& from, const Stage& to, const float* left) {
    if (from.node == to.node && !s_.sideways) {
      return turn(to.node, from.yaw, turn_between(from.yaw, to.yaw));
    }
    const auto *first = site_.roads.column + site_.roads.first[from.node],
               *end = site_.roads.column + site_.roads.first[from.node + 1];
    auto [metres, heading] = line(from.node, to.node);
    if (const auto* road = std::find(first, end, to.node); road != end) {
      metres = site_.roads.value[road - site_.roads.column];
    }
    return drive(from.node, from.yaw, to.node, heading, metres, left);
  }

  // For each node, the quickest way from there to `goal`.
  const Way* ways_to(int goal) {
    Way* ways = site_.ways + Index{goal} * site_.roads.count;
    if (!ways[goal].road) grow(goal, ways);
    return ways;
  }

  int road_of(int node, Way way) const { return site_.roads.first[node] + way.road - 1; }
  double departure(int node, Way way) { return heading(node, road_of(node, way)); }
  static double arrival(Way way) { return way.arrival * (kTau / 65536); }

 private:
  static int bearings(double angle) { return static_cast<int>(angle / kTau * kBearings + 0.5); }
  double per_step() const { return s_.turn_rate * s_.step; }

  // The view at `yaw`, and all that came into view on the `turn` that led there.
  Look sweep(int node, double yaw, double turn) const {
    const int own = sights_.facing(yaw), width = sights_.width();
    const int more = std::clamp(bearings(std::abs(turn)) - width, 0, kBearings - width);
    const float strength = more ? std::min(s_.fov / per_step(), 1.0) : 1.0;
    return {node, turn > 0 ? wrapped(own - more) : own, width + more, strength};
  }

  // Dijkstra's method, outward from the goal. Each road is charged its turn into the next.
  __attribute__((noinline)) void grow(int goal, Way* ways) {
    const Rows& roads = site_.roads;
    std::fill_n(ways, roads.count, Way{INFINITY, 0, 0});
    ways[goal] = {0.0f, 0xffff, 0};
    using Item = std::pair<float, int>;
    std::priority_queue<Item, std::vector<Item>, std::greater<>> open;
    for (open.push({0.0f, goal}); !open.empty();) {
      const auto [seconds, node] = open.top();
      open.pop();
      if (seconds > ways[node].seconds) continue;
      const double onward = node == goal ? 0.0 : departure(node, ways[node]);
      for (int e = roads.first[node]; e < roads.first[node + 1]; ++e) {
        const int from = roads.column[e];
        const double driving = std::max(roads.value[e] / s_.speed, s_.step);
        if (seconds + driving >= ways[from].seconds) continue;
        const double inward = heading(node, e) + kTau / 2;
        const double bend = node == goal ? 0.0 : delay(inward, onward);
        const float through = seconds + driving + bend;
        if (through >= ways[from].seconds) continue;
        const auto* back = std::find(roads.column + roads.first[from],
                                     roads.column + roads.first[from + 1], node);
        const auto arrival = static_cast<std::uint16_t>(std::lround(inward / kTau * 65536));
        ways[from] = {through, std::uint16_t(back - roads.column - roads.first[from] + 1),
                      node == goal ? arrival : ways[node].arrival};
        open.push({through, from});
      }
    }
  }

  const Site& site_;
  const Seeker& s_;
  Sights& sights_;
  std::vector<float> headings_;
};

}  // namespace vbpomdp
