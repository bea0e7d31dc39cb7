// What a seeker does and sees on a roadmap. The solver's plans and the planner's lookahead share
// this one model, so that an α-function promises what the planner can then collect.
#pragma once

#include "plans.hpp"
#include "sights.hpp"

namespace vbpomdp {

constexpr double kGathering = 0.6;  // radians of a long turn that cost no time

// The seconds that a turn adds to a drive. A base gathers speed as it comes round.
inline double delay_of(const Seeker& seeker, double from, double to) {
  if (seeker.sideways) return 0.0;
  const double angle = std::abs(turn_between(from, to));
  return (angle < 2 * kGathering ? angle * angle / (4 * kGathering) : angle - kGathering) /
         seeker.turn_rate;
}

// A mass that is next to nothing is made zero, since subnormal numbers are very slow.
inline float without_dust(float mass) { return (mass + 1e-12f) - 1e-12f; }

// A drive or a turn on the spot: where it ends, and the looks as it sets off and as it arrives.
struct Move {
  int node;
  double yaw, seconds;
  Look before, after;
};

class Moves {
 public:
  Moves(const Site& site, const Seeker& seeker, Sights& sights)
      : site_(site), s_(seeker), sights_(sights) {}

  struct Line {
    double metres, heading;
  };

  Line line(int from, int to) const {
    const Point a = sights_.place(from), b = sights_.place(to);
    return {std::hypot(b.x - a.x, b.y - a.y), std::atan2(b.y - a.y, b.x - a.x)};
  }
  bool is_there(double metres) const { return metres < kShortest * s_.speed * s_.step; }

  double delay(double from, double to) const { return delay_of(s_, from, to); }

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

  // The first drive of the quickest way to another node.
  Move toward(int from, double yaw, int goal, const float* left) {
    const int road = road_of(from, ways_to(goal)[from]);
    return drive(from, yaw, site_.roads.column[road], site_.headings[road],
                 site_.roads.value[road], left);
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

  // The backup: makes the α-function of what follows the move that of the move and what follows.
  void back_up(const Move& move, const float* chances, std::vector<float>& alpha) {
    for (const Look& look : {move.after, move.before}) {
      sights_.each(look, [&](const Sighting& one) {
        alpha[one.prize] += look.strength * (one.worth - chances[one.prize] * alpha[one.prize]);
      });
    }
    const float discount = std::exp(-move.seconds / s_.patience);
    for (float& own : alpha) own *= discount;
  }

  // For each node, the quickest way from there to `goal`.
  const Way* ways_to(int goal) const { return site_.ways + Index{goal} * site_.roads.count; }

  int road_of(int node, Way way) const { return site_.roads.first[node] + way.road; }
  double departure(int node, Way way) const { return site_.headings[road_of(node, way)]; }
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

  const Site& site_;
  const Seeker& s_;
  Sights& sights_;
};

}  // namespace vbpomdp
