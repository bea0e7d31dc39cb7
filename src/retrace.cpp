// Plans on a floor that has changed since they were made. Each is driven again through what is
// left of its places, and one pass backward gives the α-functions that it has now.
#include "moves.hpp"

namespace vbpomdp {
namespace {

class Retracer {
 public:
  Retracer(const Site& site, const Seeker& seeker, const Masses& masses, float rest)
      : masses_(masses), size_(masses.prizes.count), chances_(masses.chance, masses.chance + size_),
        sights_(site.nodes, site.roads.count, {}, site.sight, masses.prizes, seeker, nullptr),
        moves_(site, seeker, sights_), rests_(size_) {
    for (int node = 0; node < site.roads.count; ++node) {
      sights_.each({node, 0, kBearings}, [&](const Sighting& one) { rests_[one.prize] = rest; });
    }
  }

  Plans run(const std::vector<Trace>& traces) {
    const auto begins = [](const Trace& trace) { return trace.begins; };
    for (auto first = traces.begin(), end = first; first != traces.end(); first = end) {
      end = std::find_if(first + 1, traces.end(), begins);
      begin(*first);
      std::for_each(first + 1, end, [&](const Trace& trace) { pass(trace); });
      finish();
    }
    return std::move(plans_);
  }

 private:
  Stage now() const { return plans_.stages.back(); }

  void begin(const Trace& trace) {
    made_.clear();
    left_.assign(masses_.mass, masses_.mass + size_);
    plans_.stages.push_back({trace.node, trace.yaw, 0.0f});
    mark();
  }

  void pass(const Trace& trace) {
    if (!std::isfinite(moves_.ways_to(trace.node)[now().node].seconds)) return;
    while (now().node != trace.node) {
      make(moves_.toward(now().node, now().yaw, trace.node, left_.data()));
    }
    if (trace.turns) make(moves_.turn(now().node, now().yaw, turn_between(now().yaw, trace.yaw)));
    if (trace.marked) mark();
  }

  void make(const Move& move) {
    // A base that can look aside does so where most is left.
    sights_.each(move.after, [&](const Sighting& one) {
      float& left = left_[one.prize];
      left = without_dust(left - left * chances_[one.prize]);
    });
    plans_.stages.push_back({move.node, float(move.yaw), float(now().seconds + move.seconds)});
    made_.push_back(move);
  }

  void mark() {
    const std::int32_t stage = plans_.stages.size() - 1;
    if (plans_.marked.empty() || plans_.marked.back() != stage) plans_.marked.push_back(stage);
  }

  void finish() {
    mark();
    plans_.alphas.resize(plans_.marked.size() * size_);
    std::vector<float> alpha = rests_;
    for (int stage = plans_.stages.size() - 1, row = plans_.marked.size() - 1;; --stage) {
      if (stage == plans_.marked[row]) {
        std::copy_n(alpha.data(), size_, &plans_.alphas[row-- * size_]);
      }
      if (made_.empty()) return;
      moves_.back_up(made_.back(), chances_.data(), alpha);
      made_.pop_back();
    }
  }

  const Masses& masses_;
  const Index size_;
  const std::vector<float> chances_;
  Sights sights_;
  Moves moves_;
  std::vector<float> rests_, left_;
  std::vector<Move> made_;  // of the plan in hand
  Plans plans_;
};

}  // namespace

Plans retrace_plans(const Site& site, const Seeker& seeker, const Masses& masses,
                    const std::vector<Trace>& traces, float rest) {
  return Retracer(site, seeker, masses, rest).run(traces);
}

}  // namespace vbpomdp
