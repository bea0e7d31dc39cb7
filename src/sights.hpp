// Which prizes can be won from each node of a roadmap, worked out when it is first asked.
#pragma once

#include "floor.hpp"

namespace vbpomdp {

constexpr double kTau = 6.283185307179586;
constexpr int kBearings = 64;       // into which a view is cut; only whole ones count as seen
constexpr double kShortest = 0.15;  // strides: a base takes a much nearer goal as reached

inline int wrapped(int bearing) { return bearing & (kBearings - 1); }
inline double turn_between(double from, double to) {
  const double turn = to - from;
  return turn - kTau * std::floor(turn / kTau + 0.5);
}

struct Sighting {
  std::uint32_t prize;
  float worth;
};

// So many bearings from one node. Its `strength` is the share of them that a look falls on.
struct Look {
  int node = 0, bearing = 0, count = 0;
  float strength = 1.0f;
};

// The start is the node past the last.
class Sights {
 public:
  // `memos` may be null, where the prizes will not be asked of again.
  Sights(const Point* nodes, Index count, Point start, const Raster& sight, const Prizes& prizes,
         const Seeker& seeker, std::uint32_t* memos)
      : nodes_(nodes), count_(count), start_(start), sight_(sight), prizes_(prizes), s_(seeker),
        memos_(memos), rows_(count + 1), near_(prizes.count),
        window_(std::clamp(static_cast<int>(s_.fov / kTau * kBearings + 1e-6), 1, kBearings)) {
    const auto slot = [&](double x) { return std::lround(x / s_.slot) & (kMemosAcross - 1); };
    for (Index i = 0; i < prizes.count; ++i) {
      by_x_.push_back(i);
      farthest_ = std::max(farthest_, prizes.range[i]);
      pixels_.push_back(sight.pixel(prizes.at[i]));
      slots_.push_back(slot(prizes.at[i].x) * kMemosAcross + slot(prizes.at[i].y));
    }
    const auto west = [&](int a, int b) { return prizes.at[a].x < prizes.at[b].x; };
    std::sort(by_x_.begin(), by_x_.end(), west);
  }

  Point place(int node) const { return node == count_ ? start_ : nodes_[node]; }
  bool all_round() const { return window_ == kBearings; }

  // The first whole bearing of a view, and how many are whole wherever it faces.
  int facing(double yaw) const {
    return wrapped(static_cast<int>(std::ceil((yaw - s_.fov / 2) / kTau * kBearings)));
  }
  int width() const { return all_round() ? kBearings : std::max(window_ - 1, 1); }

  template <class Visit>
  void each(const Look& look, Visit visit) {
    if (!look.count) return;
    const auto& first = row(look.node).first;
    const Sighting* all = sightings_.data();
    const int bearing = look.bearing, end = bearing + look.count;
    for (auto e = first[bearing]; e < first[std::min(end, kBearings)]; ++e) visit(all[e]);
    for (auto e = first[0]; e < first[std::max(end - kBearings, 0)]; ++e) visit(all[e]);
  }

  int count(const Look& look) {
    if (!look.count) return 0;
    const auto& first = row(look.node).first;
    const int end = look.bearing + look.count;
    return first[std::min(end, kBearings)] - first[look.bearing] +
           first[std::max(end - kBearings, 0)] - first[0];
  }

  // The yaw, within `swing` of the present one, at which `count` bearings are worth the most.
  template <class Worth>
  double best_yaw(int node, double yaw, double swing, int count, Worth worth_of) {
    if (count >= kBearings) return yaw;
    const auto& first = row(node).first;
    double worth[kBearings] = {}, sum = 0.0, most = -1.0;
    for (int b = 0; b < kBearings; ++b) {
      for (auto e = first[b]; e < first[b + 1]; ++e) worth[b] += worth_of(sightings_[e]);
    }
    const int reach = std::min(swing / kTau * kBearings, kBearings / 2.0), own = facing(yaw);
    int best = 0;
    for (int b = 0; b < count; ++b) sum += worth[wrapped(own - reach + b)];
    for (int k = -reach; k <= reach; ++k) {
      if (sum > most || (sum == most && std::abs(k) < std::abs(best))) most = sum, best = k;
      sum += worth[wrapped(own + k + count)] - worth[wrapped(own + k)];
    }
    return yaw + best * kTau / kBearings;
  }

 private:
  // The prizes of one node, in order of their bearing.
  struct Row {
    bool known = false;
    std::uint32_t first[kBearings + 1];
  };

  const Row& row(int node) {
    if (!rows_[node].known) fill(node);
    return rows_[node];
  }

  __attribute__((noinline)) void fill(int node) {
    Row& view = rows_[node];
    view.known = true;
    const Point from = place(node);
    found_.clear();
    std::uint32_t counts[kBearings + 1] = {};
    const auto west_of = [&](int i, double x) { return prizes_.at[i].x < x; };
    auto it = std::lower_bound(by_x_.begin(), by_x_.end(), from.x - farthest_, west_of);
    // Those in range are listed with no branch, which could not be foretold.
    std::size_t near = 0;
    for (; it != by_x_.end() && prizes_.at[*it].x <= from.x + farthest_; ++it) {
      const double x = prizes_.at[*it].x - from.x, y = prizes_.at[*it].y - from.y;
      near_[near] = {*it, x * x + y * y};
      near += near_[near].second <= prizes_.range[*it] * prizes_.range[*it];
    }
    for (std::size_t k = 0; k < near; ++k) {
      const auto [i, squared] = near_[k];
      const int bearing = bearing_of(i, node);
      if (bearing == kBearings) continue;
      const double beyond = std::max(std::sqrt(squared) - s_.close, 0.0);
      const float worth = prizes_.worth[i] / (1.0 + s_.fading * beyond);
      found_.push_back({bearing, {std::uint32_t(i), worth}});
      ++counts[bearing + 1];
    }
    view.first[0] = sightings_.size();
    for (int b = 0; b < kBearings; ++b) view.first[b + 1] = view.first[b] + counts[b + 1];
    sightings_.resize(view.first[kBearings]);
    std::copy_n(view.first, kBearings, counts);
    for (const auto& [bearing, entry] : found_) sightings_[counts[bearing]++] = entry;
  }

  // It is kBearings if a wall is between. Most prizes lie where they did a step ago, so each node
  // remembers the answer for the last pixel that it was asked of in each slot.
  int bearing_of(int prize, int node) {
    std::uint32_t none = 0;
    const std::uint32_t tag = (pixels_[prize] + 1) << 7;
    auto& memo = node == count_ || !memos_ ? none : memos_[Index{node} * kMemos + slots_[prize]];
    if (const std::uint32_t known = memo; (known & ~127u) == tag && tag) return known & 127;
    const Point a = place(node), b = prizes_.at[prize];
    const int bearing = wrapped(std::floor(std::atan2(b.y - a.y, b.x - a.x) / kTau * kBearings));
    const int answer = sight_.clear(a, b) ? bearing : kBearings;
    memo = tag | answer;
    return answer;
  }

  const Point* nodes_;
  const Index count_;
  const Point start_;
  const Raster& sight_;
  const Prizes& prizes_;
  const Seeker& s_;
  std::uint32_t* memos_;
  std::vector<Row> rows_;
  std::vector<std::pair<int, double>> near_;
  const int window_;
  std::vector<std::uint32_t> pixels_, slots_;
  std::vector<int> by_x_;
  double farthest_ = 0.0;
  std::vector<Sighting> sightings_;
  std::vector<std::pair<int, Sighting>> found_;
};

// How far into the berth of anyone the line goes, from 0 to 1, unless it only leads away.
inline double brushes(const std::vector<Point>& people, double berth, Point a, Point b) {
  const double x = b.x - a.x, y = b.y - a.y, reach = berth + std::abs(x) + std::abs(y);
  double deepest = 0.0;
  for (const Point p : people) {
    if (std::abs(p.x - a.x) > reach || std::abs(p.y - a.y) > reach) continue;
    const double along = std::min(((p.x - a.x) * x + (p.y - a.y) * y) / (x * x + y * y), 1.0);
    const double u = a.x + along * x - p.x, v = a.y + along * y - p.y;
    if (along > 0) deepest = std::max(deepest, 1 - std::sqrt(u * u + v * v) / berth);
  }
  return deepest;
}

}  // namespace vbpomdp
