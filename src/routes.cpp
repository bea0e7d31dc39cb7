// Looks ahead along the tree of shortest paths. Routes share their beginnings, so a walk of the
// tree that takes out the mass it sights, and puts it back on return, scores every one of them.
#include <numeric>

#include "floor.hpp"

namespace vbpomdp {
namespace {

constexpr double kTau = 6.283185307179586, kSector = kTau / kSectors;
constexpr int kMostLooks = 3;  // at one node, for a seeker whose steps are shorter than the roads
// Branches end this share of their length apart, which is about 35 degrees, so that they differ.
constexpr double kApart = 0.6;
constexpr double kDirect = 0.999;  // of a straight first road, so that it wins a tie with a detour
constexpr double kBucketsPerRoad = 3.0;  // of the mean length, so that few roads are shorter than one

// How far a route has come.
struct Progress {
  Point at;
  double yaw, steps = 0.0, reward = 0.0;
  int looks = 0;
};

struct Tree {
  explicit Tree(Index size) : parent(size, kNone), child(size, kNone), sibling(size, kNone) {}
  static constexpr int kNone = -1;
  std::vector<int> parent, child, sibling, roots;
};

class Search {
 public:
  Search(const Roadmap& roadmap, const RouteSettings& settings, const double* masses, Index tiles)
      : map_(roadmap), settings_(settings), log_discount_(std::log(settings.discount)),
        unsighted_(masses, masses + tiles), uncaught_(unsighted_) {
    const Rows& roads = roadmap.roads;
    const Index count = roads.first[roads.count];
    const double length = std::accumulate(roads.value, roads.value + count, 0.0);
    buckets_per_metre_ = length > 0 ? kBucketsPerRoad * count / length : 0.0;
  }

  // The best rate from here on. The first leg that earns it goes to `plan`, if that is given.
  double explore(const Progress& start, const std::vector<std::int32_t>& entries, int legs,
                 Plan* plan) {
    const double everywhere = std::numeric_limits<double>::infinity();
    const Tree tree = grow(start.at, entries, plan ? everywhere : settings_.reach);
    std::vector<End> ends;
    for (const int root : tree.roots) walk(tree, root, start, plan, ends);
    double best = 0.0;
    for (int branch = 0; branch < (plan ? settings_.branches : 1) && !ends.empty(); ++branch) {
      const End end = *std::max_element(ends.begin(), ends.end());
      if (!(end.rate > 0)) break;  // or it would lead just anywhere
      std::vector<std::int32_t> path;
      for (int node = end.node; node != Tree::kNone; node = tree.parent[node]) path.push_back(node);
      std::reverse(path.begin(), path.end());
      const double rate = legs > 1 ? std::max(end.rate, go_on(start, path, legs - 1)) : end.rate;
      if (rate > best && plan) *plan = {path, end.reward};
      best = std::max(best, rate);

      // The next branch must end somewhere else.
      const Point p = map_.nodes[end.node];
      const double apart =
          kApart * std::hypot(p.x - start.at.x, p.y - start.at.y) + settings_.stride;
      const auto near = [&](const End& other) {
        const double x = map_.nodes[other.node].x - p.x, y = map_.nodes[other.node].y - p.y;
        return x * x + y * y <= apart * apart;
      };
      ends.erase(std::remove_if(ends.begin(), ends.end(), near), ends.end());
    }
    return best;
  }

 private:
  struct End {
    int node;
    double rate, reward;
    bool operator<(const End& other) const { return rate < other.rate; }
  };
  struct Change {
    float *mass, before;
  };

  double go_on(Progress progress, const std::vector<std::int32_t>& path, int legs) {
    const std::size_t mark = used_;
    for (const int node : path) arrive(node, progress);
    const Rows& roads = map_.roads;
    const std::vector<std::int32_t> exits(roads.column + roads.first[path.back()],
                                          roads.column + roads.first[path.back() + 1]);
    const double rate = explore(progress, exits, legs, nullptr);
    undo(mark);
    return rate;
  }

  // Dijkstra's method, with buckets for a heap. A node that a shorter way reaches later within its
  // bucket is simply tried again.
  Tree grow(Point start, const std::vector<std::int32_t>& entries, double limit) const {
    const Rows& roads = map_.roads;
    Tree tree(roads.count);
    std::vector<float> costs(roads.count, limit), tried(costs);
    std::vector<int> buckets, reached;
    std::vector<std::pair<int, int>> items;  // a node, and the next item of its bucket
    const auto offer = [&](int node, float cost) {
      const std::size_t bucket = cost * buckets_per_metre_;
      if (bucket >= buckets.size()) buckets.resize(2 * bucket + 1, Tree::kNone);
      items.push_back({node, buckets[bucket]});
      buckets[bucket] = items.size() - 1;
      costs[node] = cost;
    };
    for (const int node : entries) {
      offer(node, kDirect * std::hypot(map_.nodes[node].x - start.x, map_.nodes[node].y - start.y));
    }
    for (std::size_t bucket = 0; bucket < buckets.size(); ++bucket) {
      while (buckets[bucket] != Tree::kNone) {
        const int node = items[buckets[bucket]].first;
        buckets[bucket] = items[buckets[bucket]].second;
        const float cost = costs[node];
        if (cost == tried[node]) continue;
        if (tried[node] == float(limit)) reached.push_back(node);
        tried[node] = cost;
        for (int e = roads.first[node]; e < roads.first[node + 1]; ++e) {
          const int next = roads.column[e];
          if (const float through = cost + roads.value[e]; through < costs[next]) {
            tree.parent[next] = node;
            offer(next, through);
          }
        }
      }
    }
    for (const int node : reached) {
      if (const int parent = tree.parent[node]; parent == Tree::kNone) {
        tree.roots.push_back(node);
      } else {
        tree.sibling[node] = tree.child[parent];
        tree.child[parent] = node;
      }
    }
    return tree;
  }

  // A later leg only ranks the first ones, so it leaves out the `leaves`, which are half the work.
  void walk(const Tree& tree, int node, Progress progress, bool leaves, std::vector<End>& ends) {
    const std::size_t mark = used_;
    if (tree.child[node] != Tree::kNone) prefetch(tree.child[node]);
    if (tree.sibling[node] != Tree::kNone) prefetch(tree.sibling[node]);
    if (arrive(node, progress, tree.child[node] != Tree::kNone)) {
      const double steps = std::max(progress.steps, 1.0) + settings_.overhead;
      ends.push_back({node, progress.reward / -std::expm1(log_discount_ * steps), progress.reward});
    }
    for (int next = tree.child[node]; next != Tree::kNone; next = tree.sibling[next]) {
      if (leaves || tree.child[next] != Tree::kNone) walk(tree, next, progress, leaves, ends);
    }
    undo(mark);
  }

  // The views do not fit the nearer caches, and the walk takes their rows in no order.
  void prefetch(int node) const {
    const std::int32_t* starts = map_.views.first + Index{node} * kSectors;
    for (int e = starts[0]; e < starts[kSectors]; e += 16) {
      __builtin_prefetch(map_.views.column + e);
      __builtin_prefetch(map_.views.value + e);
    }
  }

  // Returns whether a step ends at the node. If no route `goes_on`, nothing need be taken out.
  bool arrive(int node, Progress& progress, bool goes_on = true) {
    const Point to = map_.nodes[node];
    const double x = to.x - progress.at.x, y = to.y - progress.at.y;
    progress.at = to;
    progress.steps += std::sqrt(x * x + y * y) / settings_.stride;
    if (!settings_.sideways) {
      const double heading = std::atan2(y, x);
      progress.steps += std::abs(std::remainder(heading - progress.yaw, kTau)) / settings_.turn;
      progress.yaw = heading;
    }
    const int due = static_cast<int>(std::min(progress.steps, 1e9) + 0.5) - progress.looks;
    if (due <= 0) return false;
    progress.looks += due;
    const int looks = settings_.sideways ? std::min(due, kMostLooks) : 1;
    double gain = close_in(node);
    for (int i = 1; i <= looks; ++i) {
      gain += look(node, progress.yaw, settings_.turn * due / looks, goes_on || i < looks);
    }
    progress.reward += gain * std::exp(log_discount_ * std::max(progress.steps, 1.0));
    return true;
  }

  double close_in(int node) {
    const Rows& catches = map_.catches;
    double sighted = 0.0, caught = 0.0;
    reserve(2 * (catches.first[node + 1] - catches.first[node]));
    for (int e = catches.first[node]; e < catches.first[node + 1]; ++e) {
      sighted += take(unsighted_[catches.column[e]], catches.value[e]);
      caught += take(uncaught_[catches.column[e]], catches.value[e]);
    }
    return (1.0 - settings_.chase) * sighted + settings_.chase * caught;
  }

  // Faces the way, within `turn` of the yaw, that shows the most.
  double look(int node, double& yaw, double turn, bool takes) {
    const Rows& views = map_.views;
    const std::int32_t* starts = views.first + Index{node} * kSectors;
    const int window = settings_.window;
    const int swing = settings_.sideways ? std::min(turn / kSector + 0.5, kSectors / 2.0) : 0;
    const int least = static_cast<int>(std::floor(yaw / kSector - 0.5 * window + 0.5)) - swing;
    // The entries of so many sectors, in one run or in two.
    const auto each_entry = [&](int sector, int count, auto f) {
      const int from = sector & (kSectors - 1), to = from + count;
      for (int e = starts[from]; e < starts[std::min(to, kSectors)]; ++e) f(e);
      for (int e = starts[0]; e < starts[std::max(to - kSectors, 0)]; ++e) f(e);
    };
    // A window's worth is the difference of two running totals.
    const int begin = starts[0];
    const std::size_t size = starts[kSectors] - begin;
    if (totals_.size() <= size) totals_.resize(2 * size + 1);
    double *const totals = totals_.data(), most = 0.0;
    const float* const unsighted = unsighted_.data();
    int first = least;
    if (swing == 0) {
      each_entry(first, window, [&](int e) { most += views.value[e] * unsighted[views.column[e]]; });
    } else {
      double sum = 0.0, before[2 * kSectors + 1];
      for (int e = begin; e < starts[kSectors]; ++e) {
        totals[e - begin + 1] = sum += views.value[e] * unsighted[views.column[e]];
      }
      for (int s = 0; s <= kSectors; ++s) before[s] = totals[starts[s] - begin];
      for (int s = 1; s <= window; ++s) before[kSectors + s] = sum + before[s];
      for (int s = least; s <= least + 2 * swing; ++s) {
        const int from = s & (kSectors - 1);
        const double worth = before[from + window] - before[from];
        first = worth > most ? s : first;
        most = std::max(most, worth);
      }
    }
    if (settings_.sideways) yaw = (first + 0.5 * window) * kSector;
    if (takes) {
      reserve(size);
      each_entry(first, window, [&](int e) { take(unsighted_[views.column[e]], settings_.detection); });
    }
    return (1.0 - settings_.chase) * settings_.detection * most;
  }

  void reserve(std::size_t more) {
    if (changes_.size() < used_ + more) changes_.resize(2 * (used_ + more));
  }

  float take(float& mass, float share) {
    const float taken = mass * share;
    changes_[used_++] = {&mass, mass};
    mass -= taken;
    return taken;
  }

  void undo(std::size_t mark) {
    for (; used_ > mark; --used_) *changes_[used_ - 1].mass = changes_[used_ - 1].before;
  }

  const Roadmap& map_;
  const RouteSettings& settings_;
  const double log_discount_;
  std::vector<float> unsighted_, uncaught_;
  float buckets_per_metre_;
  Values totals_;
  std::vector<Change> changes_;
  std::size_t used_ = 0;
};

}  // namespace

Plan best_plan(const Roadmap& roadmap, const RouteSettings& settings, const double* masses,
               Index tiles, Point start, double yaw, const std::vector<std::int32_t>& entries) {
  Plan plan;
  Search(roadmap, settings, masses, tiles).explore({start, yaw}, entries, settings.legs, &plan);
  return plan;
}

}  // namespace vbpomdp
