#include "pomcp.hpp"

#include <ctime>
#include <limits>
#include <numeric>

namespace vbpomdp::pomcp {
namespace {

constexpr std::size_t kMostEdges = 1 << 23;  // some 400 MB; past it, the tree stops growing
constexpr Index kBetweenClocks = 16;         // simulations, since the clock is a system call
constexpr double kNever = std::numeric_limits<double>::infinity();
constexpr int kNone = -1;

double thread_seconds() {
  timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

// Draws a problem's steps.
template <int D>
class Simulator {
 public:
  using State = decltype(scratch<D>(0));

  Simulator(const Model& model, std::uint64_t seed)
      : model_(model), n_(model.low.size()), random_(seed), moved_(state()), normals_(state()) {}

  int n() const { return dimension<D>(n_); }
  State state() const { return scratch<D>(n_); }

  std::uint64_t bits() {  // SplitMix64
    std::uint64_t z = random_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  void add_draw(const Density& density, State& s) {
    const Values& totals = density.totals;
    const Index k = totals.size() == 1 ? 0 : place(totals.data(), totals.size() - 1, uniform());
    for (int x = 0; x < n(); ++x) normals_[x] = normal();
    for (int x = 0; x < n(); ++x) {
      const double* root = &density.roots[(k * n() + x) * n()];
      s[x] += density.means[k * n() + x] + dot<0>(root, normals_.data(), x + 1);
    }
  }

  void move(const Action& action, State& s, bool noisy) {
    for (int x = 0; x < n(); ++x) moved_[x] = row(action.move, x, s);
    if (noisy) add_draw(action.noise, moved_);
    for (int x = 0; x < n(); ++x) s[x] = std::clamp(moved_[x], model_.low[x], model_.high[x]);
  }

  // Returns the reward, and sets whether the run has ended.
  double step(const Action& action, State& s, bool& ended) {
    move(action, s, true);
    double reward = action.base;
    ended = action.ends;
    for (const Region& region : action.regions) {
      if (!holds(region, s)) continue;
      reward += region.reward;
      ended |= region.ends;
    }
    return reward;
  }

  // A number that stands for all that the sensors report.
  std::uint64_t observe(const Action& action, const State& s) {
    std::uint64_t key = 0;
    for (const int number : action.sensors) {
      const Sensor& sensor = model_.sensors[number];
      seen_.resize(rows(sensor.view));
      for (std::size_t r = 0; r < seen_.size(); ++r) seen_[r] = row(sensor.view, r, s);
      key = key * 0x9e3779b97f4a7c15 + (sensor.edges.empty() ? label(sensor) : bins(sensor));
    }
    return key;
  }

  double squared_gap(const Region& region, const State& s) const {
    double sum = 0.0;
    for (int r = 0, count = rows(region.view); r < count; ++r) {
      const double along = row(region.view, r, s);
      sum += along * along;
    }
    return sum;
  }

  bool holds(const Region& region, const State& s) const {
    return squared_gap(region, s) <= region.radius * region.radius;
  }

 private:
  static Index place(const double* edges, Index count, double value) {
    return std::upper_bound(edges, edges + count, value) - edges;
  }

  double uniform() { return (bits() >> 11) * 0x1p-53; }
  double normal() { return model_.normals[bits() & (model_.normals.size() - 1)]; }
  int rows(const Affine& matrix) const { return matrix.size() / (n() + 1); }

  double row(const Affine& matrix, int r, const State& s) const {
    const double* entries = &matrix[r * (n() + 1)];
    return dot<D>(entries, s.data(), n()) + entries[n()];
  }

  std::uint64_t label(const Sensor& sensor) {
    const Index classes = seen_.size(), outcomes = sensor.confusion.size() / classes;
    const double top = *std::max_element(seen_.begin(), seen_.end());
    double total = 0.0;
    for (double& logit : seen_) logit = total += logit < top - 20 ? 0.0 : std::exp(logit - top);
    const Index drawn = place(seen_.data(), classes - 1, uniform() * total);
    Index outcome = 0;
    for (double left = uniform(); outcome < outcomes - 1; ++outcome) {
      if ((left -= sensor.confusion[outcome * classes + drawn]) < 0) break;
    }
    return outcome;
  }

  std::uint64_t bins(const Sensor& sensor) {
    if (sensor.dropout > 0 && uniform() < sensor.dropout) return 0;
    const double away = squared_distance<0>(seen_.data(), sensor.light.data(), seen_.size());
    const double spread = sensor.sigma + sensor.rate * std::sqrt(away);
    std::uint64_t key = 1;
    for (std::size_t r = 0; r < seen_.size(); ++r) {
      const Values& edges = sensor.edges[r];
      key *= edges.size() + 1;
      key += place(edges.data(), edges.size(), seen_[r] + spread * normal());
    }
    return key;
  }

  const Model& model_;
  const int n_;
  std::uint64_t random_;
  State moved_, normals_;
  Values seen_;
};

template <int D>
class Tree {
 public:
  Tree(const Model& model, const Settings& settings)
      : model_(model), settings_(settings), world_(model, settings.seed),
        actions_(model.actions.size()), state_(world_.state()), guess_(state_), tried_(state_) {
    for (int a = 0; a < actions_; ++a) {
      if (!model.actions[a].ends) going_.push_back(a);
    }
    if (going_.empty()) going_.push_back(0);
    add_node(0, kNone);
  }

  void simulate(const Density& belief) {
    std::fill(state_.begin(), state_.end(), 0.0);
    world_.add_draw(belief, state_);
    path_.clear();
    double value = 0.0;
    for (int node = 0;;) {
      visit(node);
      const int a = choose(node), edge = node * actions_ + a;
      bool ended;
      path_.push_back({edge, world_.step(model_.actions[a], state_, ended)});
      const int left = settings_.depth - static_cast<int>(path_.size());
      if (ended || left == 0) break;
      const std::uint64_t key = world_.observe(model_.actions[a], state_);
      int child = edges_[edge].child;
      while (child != kNone && nodes_[child].key != key) child = nodes_[child].sibling;
      if (child != kNone) {
        node = child;
        continue;
      }
      if (edges_.size() < kMostEdges) {
        const int added = add_node(key, edges_[edge].child);
        edges_[edge].child = added;
        remember(added);
      }
      world_.move(model_.actions[a], guess_, false);
      value = roll_out(left);
      break;
    }
    for (auto step = path_.rbegin(); step != path_.rend(); ++step) {
      value = step->reward + model_.discount * value;
      Edge& edge = edges_[step->edge];
      edge.value += (value - edge.value) / ++edge.visits;
      edge.doubt = 1.0f / std::sqrt(static_cast<float>(edge.visits));
    }
  }

  Values values() const {
    Values out(actions_, -kNever);
    for (int a = 0; a < actions_; ++a) {
      if (edges_[a].visits) out[a] = edges_[a].value;
    }
    return out;
  }

 private:
  using State = typename Simulator<D>::State;
  struct Node {
    std::uint64_t key;  // of the observation that leads here
    int sibling, states = 0;
  };
  struct Edge {
    double value = 0.0;
    float doubt = 0.0f;
    int visits = 0, child = kNone;
  };
  struct Step {
    int edge;
    double reward;
  };

  int add_node(std::uint64_t key, int sibling) {
    nodes_.push_back({key, sibling});
    edges_.resize(edges_.size() + actions_);
    means_.resize(means_.size() + world_.n());
    return nodes_.size() - 1;
  }

  // The guess is from the earlier states alone, so that it knows only what the history tells.
  void visit(int node) {
    const double* mean = &means_[Index{node} * world_.n()];
    std::copy_n(nodes_[node].states ? mean : state_.data(), world_.n(), guess_.data());
    remember(node);
  }

  void remember(int node) {
    double* mean = &means_[Index{node} * world_.n()];
    const double share = 1.0 / ++nodes_[node].states;
    for (int x = 0; x < world_.n(); ++x) mean[x] += share * (state_[x] - mean[x]);
  }

  // By UCB1. The actions that have not been tried come first, beginning with the rollout's.
  int choose(int node) {
    const Edge* edges = &edges_[node * actions_];
    if (nodes_[node].states <= actions_ + 1) {
      const int first = steer(settings_.blind ? guess_ : state_);
      for (int k = 0; k < actions_; ++k) {
        if (const int a = (first + k) % actions_; !edges[a].visits) return a;
      }
    }
    const float visits = nodes_[node].states;
    const double bonus = settings_.exploration * std::sqrt(std::log(visits));
    int best = 0;
    double highest = -kNever;
    for (int a = 0; a < actions_; ++a) {
      const double bound = edges[a].value + bonus * edges[a].doubt;
      best = bound > highest ? a : best;
      highest = std::max(highest, bound);
    }
    return best;
  }

  double roll_out(int steps) {
    double total = 0.0, share = 1.0;
    for (bool ended = false; steps-- > 0 && !ended; share *= model_.discount) {
      const Action& action = model_.actions[steer(settings_.blind ? guess_ : state_)];
      total += share * world_.step(action, state_, ended);
      if (settings_.blind) world_.move(action, guess_, false);
    }
    return total;
  }

  // Toward a goal. Random actions seldom reach one, and so tell the first actions apart slowly.
  int steer(const State& s) {
    const std::vector<Goal>& goals = model_.goals;
    if (goals.empty()) return going_[world_.bits() % going_.size()];
    for (const Goal& goal : goals) {
      if (goal.action != kNone && world_.holds(goal.place, s)) return goal.action;
    }
    const Region& place = goals[goals.size() == 1 ? 0 : world_.bits() % goals.size()].place;
    int best = going_[0];
    double least = kNever;
    for (const int a : going_) {
      world_.move(model_.actions[a], tried_ = s, false);
      const double gap = world_.squared_gap(place, tried_);
      best = gap < least ? a : best;
      least = std::min(least, gap);
    }
    return best;
  }

  const Model& model_;
  const Settings& settings_;
  Simulator<D> world_;
  const int actions_;
  State state_, guess_, tried_;
  std::vector<int> going_;  // the actions that do not end a run
  std::vector<Node> nodes_;
  std::vector<Edge> edges_;  // a row for each node
  Values means_;             // the same, of the states that have come there
  std::vector<Step> path_;
};

}  // namespace

Density::Density(const double* weights, const Gaussians& g)
    : totals(g.count), means(g.means, g.mean(g.count)), roots(g.covariances, g.covariance(g.count)) {
  std::partial_sum(weights, weights + g.count, totals.begin());
  const double whole = totals.back();
  for (Index k = 0; k < g.count; ++k) {
    totals[k] /= whole;
    cholesky<0>(&roots[k * g.n * g.n], g.n);
  }
}

Result search(const Model& model, const Density& belief, const Settings& settings) {
  const double deadline = thread_seconds() + settings.seconds;
  return with_dimension(model.low.size(), [&](auto fixed) {
    Tree<decltype(fixed)::value> tree(model, settings);
    Index done = 0;
    do {
      tree.simulate(belief);
    } while (++done < settings.simulations && (done % kBetweenClocks || thread_seconds() < deadline));
    return Result{tree.values(), done};
  });
}

}  // namespace vbpomdp::pomcp
