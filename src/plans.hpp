// Plans on a roadmap: the solver makes them, and the planner looks ahead to them.
#pragma once

#include "floor.hpp"

namespace vbpomdp {

// The quickest way from a node to a goal.
struct Way {
  float seconds;          // infinite, if there is none
  std::uint16_t road;     // the place of its first road among the node's
  std::uint16_t arrival;  // the heading at the goal, in 65,536ths of a turn
};

// Fills a row of `ways` for each goal. Each road must have one that leads back.
void quickest_ways(const Rows& roads, const float* headings, const Seeker& seeker, Way* ways);

// What plans are made on.
struct Site {
  const Point* nodes;
  Rows roads;
  const float* headings;  // of the roads
  const Way* ways;
  Raster sight;
};

// For plans, a prize has a mass, and each look takes the share `chance` of what is left of it.
struct Masses {
  Prizes prizes;  // whose `worth` is what a look earns for each unit of mass that it meets
  const double *mass, *chance;
};

struct Annealing {
  double work;       // to be done, in prizes that looks meet
  double hot, cold;  // the loss of value that is taken with the chance 1 / e, first and last
  double rest;       // the value of mass that a plan leaves, as it ends
  double longest;    // seconds of a plan
  std::uint64_t seed;
};

// Where a plan is after one of its moves.
struct Stage {
  std::int32_t node;
  float yaw, seconds;
};

// Each plan's stages, from its start on. Those that are `marked` have a row of `alphas`, with the
// value of each prize from there on, and of `left`, with the share of its mass that is still there.
struct Plans {
  std::vector<Stage> stages;
  std::vector<std::int32_t> marked;
  std::vector<float> alphas, left;
};

// The plan that takes the most discounted mass. Its first and last stages are marked, and one
// every `spacing` seconds between.
Plans anneal_plan(const Site& site, const Seeker& seeker, const Masses& masses, Stage start,
                  const Annealing& settings, double spacing);

// A place that a plan passed through on another floor, and its yaw there.
struct Trace {
  std::int32_t node;
  float yaw;
  bool begins, turns, marked;  // a plan; on the spot, to that yaw; with an α-function
};

// The same plans on this floor: the quickest ways join their traces. They have no `left`. A prize
// that a plan leaves has the value `rest` as it ends, or none if no node shows it.
Plans retrace_plans(const Site& site, const Seeker& seeker, const Masses& masses,
                    const std::vector<Trace>& traces, float rest);

// α-functions, each the value of a plan from one of its stages on.
struct Tails {
  Index count, places;
  const Stage* stages;
  const std::int32_t* stage;  // of each
  const bool* follows;        // whether it is of the same plan as the one before
  const float* table;         // (count, places): their values
  const float* values;        // their inner products with the belief, of which the prizes are part
  const std::int32_t* place;  // of each prize but the last `errands`, which no plan wins
  Index errands;
};

// In seconds.
struct Lookahead {
  double shortest, horizon;  // of the routes that are compared
  double patience;           // of their discount, in place of the plans' own
  double round;              // routes that end within one are ranked together
  int beam;                  // those that go on from each round
  int blocks;                // of α-functions that each is tried with: one or two
  double errand, missed;     // what an errand takes once there, and the value of one that is left
  float least;               // a mass that is not worth a look
};

struct Ahead {
  std::vector<TourPose> poses;  // none, if no α-function can be reached
  double value = 0.0, promised = 0.0;  // with the route, and by the α-functions alone
};

// The route, and the α-function after it, that together are worth the most.
Ahead look_ahead(const Site& site, const Seeker& seeker, const Masses& masses, const Tails& tails,
                 const std::vector<Point>& people, const Lookahead& settings, TourPose start,
                 const std::vector<std::int32_t>& entries, std::uint32_t* memos);

}  // namespace vbpomdp
