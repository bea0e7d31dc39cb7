// POMCP, of Silver and Veness: the baseline that plans online, by Monte Carlo tree search.
#pragma once

#include "kernels.hpp"

namespace vbpomdp::pomcp {

// A matrix of n + 1 columns, row after row, which is applied to a state with a 1 after it.
using Affine = Values;

struct Region {
  Affine view;  // the region is where this gives a vector no longer than the radius
  double radius, reward;
  bool ends;
};

// A softmax sensor has no `edges`. A Gaussian sensor's reading is put in bins, since a tree needs
// observations that recur.
struct Sensor {
  Affine view;                // to the logits, or to the reading with no noise
  Values confusion;           // (outcomes, classes): the chance of each outcome, given the class
  std::vector<Values> edges;  // between the bins of each number
  Values light;
  double sigma, rate, dropout;
};

// A mixture to draw from.
struct Density {
  Density(const double* weights, const Gaussians& g);

  Values totals, means, roots;  // cumulative weights, and Cholesky factors of the covariances
};

struct Action {
  Affine move;
  Density noise;
  std::vector<int> sensors;
  double base;
  bool ends;
  std::vector<Region> regions;
};

// A rollout heads for the place, and there takes the action that is paid for it, if that is not -1.
struct Goal {
  Region place;
  int action;
};

struct Model {
  Values low, high;
  std::vector<Action> actions;
  std::vector<Sensor> sensors;
  std::vector<Goal> goals;
  double discount;
  Values normals;  // standard normal numbers to draw from, a power of two of them
};

struct Settings {
  int depth;           // the steps that a simulation looks ahead
  double exploration;  // the constant of UCB1
  // Whether a rollout steers by the mean of the states that have come to its node before, as an
  // agent could. Otherwise it reads the simulated state, and so sees no worth in observations.
  bool blind;
  double seconds;     // of this thread's processor time
  Index simulations;  // at most
  std::uint64_t seed;
};

struct Result {
  Values values;  // of each action, or minus infinity if it was not tried
  Index simulations;
};

Result search(const Model& model, const Density& belief, const Settings& settings);

}  // namespace vbpomdp::pomcp
