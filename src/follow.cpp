// Steps along a way on the roadmap, cutting the corners that the walls allow.
#include "floor.hpp"

namespace vbpomdp {
namespace {

constexpr double kSame = 1e-9;         // metres
constexpr double kWorthTheRoom = 0.8;  // of a stride: a step with room to spare may be this short
constexpr double kLeastStep = 0.15;    // of a stride: a base takes a much nearer goal as reached

double apart(Point a, Point b) { return std::hypot(b.x - a.x, b.y - a.y); }
Point toward(Point a, Point b, double share) {
  return {a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

struct Aim {
  Point at;
  double along;  // metres from the way's start
};

// Each corner, and a point at each multiple of `spacing` along the way.
std::vector<Aim> aims_of(Point from, const Point* corners, Index count, double spacing) {
  std::vector<Aim> aims;
  double along = 0.0;
  for (Index c = 0, k = 1; c < count; from = corners[c++]) {
    const double length = apart(from, corners[c]);
    for (; k * spacing < along + length; ++k) {
      if (k * spacing <= along) continue;
      aims.push_back({toward(from, corners[c], (k * spacing - along) / length), k * spacing});
    }
    along += length;
    if (aims.empty() || length > 0) aims.push_back({corners[c], along});
  }
  return aims;
}

}  // namespace

Values follow(const Raster& drive, const Raster& comfort, Point at, const Point* corners,
              Index count, Following settings, Index most) {
  const std::vector<Aim> aims = aims_of(at, corners, count, settings.spacing);
  const double stride = settings.stride, first_leg = count ? apart(at, corners[0]) : 0.0;
  const Index size = aims.size();
  Values steps;
  for (Index passed = 0; size && most-- > 0 && apart(at, aims.back().at) > kSame;) {
    Index last = passed;
    while (last + 1 < size && aims[last].along < aims[passed].along + settings.ahead) ++last;
    Index best = last;
    while (best >= passed && !drive.clear(at, aims[best].at)) --best;
    Index roomy = best;
    while (roomy >= passed && !comfort.clear(at, aims[roomy].at)) --roomy;
    if (roomy >= passed && apart(at, aims[roomy].at) >= kWorthTheRoom * stride) best = roomy;
    if (best < passed) {
      if (drive.clear(at, at)) break;
      // From too near a wall, the way out is to the first corner.
      for (best = passed; best < last && aims[best].along < first_leg;) ++best;
    }
    const Point aim = aims[best].at;
    const double distance = apart(at, aim);
    if (distance <= kSame) break;
    const Point beyond = toward(at, aim, kLeastStep * stride / distance);
    const bool too_short = distance < kLeastStep * stride && best < size - 1;
    at = too_short && drive.clear(at, beyond) ? beyond
                                              : toward(at, aim, std::min(stride / distance, 1.0));
    steps.insert(steps.end(), {at.x, at.y});
    const auto nearer = [&](const Aim& a, const Aim& b) { return apart(at, a.at) < apart(at, b.at); };
    passed = std::min_element(&aims[passed], &aims[best] + 1, nearer) - aims.data();
  }
  return steps;
}

}  // namespace vbpomdp
