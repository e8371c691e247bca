// The memory of Gosakan et al., "Mosaic Pages", ASPLOS 2023: Iceberg hashing with Horizon LRU.
// A page may use only 104 frames, so a Mosaic entry can name its frame in 7 bits.
//
// A page last used before the horizon is a ghost. Full LRU would have swapped it out by now, so it
// may be replaced at will; until then it is resident, and a reference revives it.
#include <algorithm>
#include <array>

#include "emulator/base/random.h"
#include "emulator/model/containers/page_map.h"
#include "emulator/model/design.h"

namespace tessera {
namespace {

constexpr std::uint32_t front_frames = 56;
constexpr std::uint32_t back_frames = 8;
constexpr std::uint32_t bucket_frames = front_frames + back_frames;
constexpr std::uint32_t back_choices = 6;

class Iceberg final : public Cache {
 public:
  explicit Iceberg(Basics basics)
      : buckets_(basics.size / bucket_frames), frames_(basics.size), random_(basics.seed) {
    while (hashes_.size() < 1 + back_choices) {
      hashes_.emplace_back(random_);
    }
  }

  void erase(const Keys& keys) override {
    for (const PageId page : keys.ids) {
      if (const auto found = frame_of_.find(page); found != frame_of_.end()) {
        frames_[found->second] = {};
        frame_of_.erase(found);
      }
    }
  }

 private:
  struct Frame {
    PageId page = no_page;
    std::uint64_t used = 0;  // 0 while it is free, which makes it the oldest of all.
  };

  /// Some frames of one bucket.
  struct Yard {
    Frame* oldest;
    std::uint32_t free;
    std::uint32_t live;
  };

  void access_block(Keys keys, Outcomes outcomes) override {
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const std::uint64_t hash = hashes_[0](keys.spaces[i], keys.pages[i]);
      const std::uint32_t bucket = scale(hash, frames_.size()) / bucket_frames;
      Access access;
      if (const auto found = frame_of_.find(keys.ids[i]); found != frame_of_.end()) {
        access.slot = Slot{found->second};
      } else {
        Frame& frame = choose(bucket, keys.spaces[i], keys.pages[i]);
        access = {Verdict::miss, static_cast<Slot>(&frame - frames_.data()), frame.page};
        frame_of_.erase(frame.page);
        frame_of_.emplace(keys.ids[i], raw(access.slot));
      }
      frames_[raw(access.slot)] = {keys.ids[i], ++now_};
      outcomes.record(i, access);
      outcomes.record_bin(i, bucket);
    }
  }

  Frame& choose(std::uint32_t bucket, SpaceId space, PageNumber page) {
    // Frames that are left over from whole buckets make one more, which is all front.
    const std::uint32_t frames = bucket < buckets_ ? front_frames : frames_.size() % bucket_frames;
    const Yard front = survey(bucket * bucket_frames, frames);
    if (front.live < frames || buckets_ == 0) {
      return *front.oldest;  // A free frame, or else the oldest ghost.
    }
    std::array<Yard, back_choices> backs{};
    for (std::uint32_t choice = 0; choice < back_choices; ++choice) {
      const std::uint32_t back = back_bucket(choice, hashes_[1 + choice](space, page));
      backs[choice] = survey(back * bucket_frames + front_frames, back_frames);
    }
    const auto least = [&backs](auto rank) {
      return *std::min_element(backs.begin(), backs.end(),
                               [&](const Yard& a, const Yard& b) { return rank(a) < rank(b); });
    };
    if (const Yard emptiest = least([](const Yard& yard) { return back_frames - yard.free; });
        emptiest.free > 0) {
      return *emptiest.oldest;
    }
    if (const Yard haunted = least([](const Yard& yard) { return yard.live; });
        haunted.live < back_frames) {
      return *haunted.oldest;
    }
    Frame* back = least([](const Yard& yard) { return yard.oldest->used; }).oldest;
    Frame& victim = back->used < front.oldest->used ? *back : *front.oldest;
    horizon_ = victim.used;
    return victim;
  }

  /// Each choice falls in its own sixth of memory.
  [[nodiscard]] std::uint32_t back_bucket(std::uint32_t choice, std::uint64_t hash) const {
    const std::uint32_t first = choice * buckets_ / back_choices;
    return first + scale(hash, (choice + 1) * buckets_ / back_choices - first);
  }

  Yard survey(std::uint32_t first, std::uint32_t count) {
    Yard yard{&frames_[first], 0, 0};
    for (Frame& frame : std::span(frames_).subspan(first, count)) {
      yard.oldest = frame.used < yard.oldest->used ? &frame : yard.oldest;
      yard.free += frame.used == 0 ? 1 : 0;
      yard.live += frame.used > horizon_ ? 1 : 0;
    }
    return yard;
  }

  std::uint32_t buckets_;
  std::vector<Frame> frames_;
  Random random_;
  std::vector<PageHash> hashes_;
  PageMap<std::uint32_t> frame_of_;
  std::uint64_t now_ = 0;
  std::uint64_t horizon_ = 0;
};

Blueprint plan_iceberg(Settings& /*settings*/, Basics basics) {
  return {.slots_checked = std::min(front_frames + back_choices * back_frames, basics.size),
          .build = [basics](Simd) { return std::make_unique<Iceberg>(basics); },
          .randomised = true,
          .bins = (basics.size - 1) / bucket_frames + 1,
          .bytes_per_slot = sizeof(PageId)};
}

}  // namespace

Design iceberg_design() {
  return {.name = "iceberg",
          .summary = "Mosaic's memory: 104 hashed frames for a page, under Horizon LRU",
          .source = "Gosakan et al.",
          .plan = plan_iceberg,
          .is_memory = true};
}

}  // namespace tessera
