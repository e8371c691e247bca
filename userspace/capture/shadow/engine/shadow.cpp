#include "userspace/capture/shadow/engine/shadow.h"

#include <fcntl.h>

#include <algorithm>

#include "userspace/capture/shadow/engine/regions.h"
#include "userspace/capture/shadow/engine/reply.h"
#include "userspace/capture/shadow/engine/shadow_process.h"
#include "userspace/capture/x86/translator/xsave_area.h"
#include "userspace/io/memory_map.h"

namespace tessera {
namespace {

using namespace std::chrono_literals;
using shadow_protocol::Exchange;
using shadow_protocol::Logging;
using shadow_protocol::Region;
using shadow_protocol::Request;

/// Its size is sealed, so that nothing the shadow does can make Tessera's accesses to it fault.
Fd make_shared_file() {
  Fd file(memfd_create("tessera-shadow", MFD_CLOEXEC | MFD_ALLOW_SEALING));
  if (!file || ftruncate(file.get(), sizeof(Exchange)) != 0 ||
      fcntl(file.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) != 0) {
    throw SystemError(errno, "cannot make memory to share with a shadow process");
  }
  return file;
}

void put_snapshot(const Snapshot& snapshot, Request& request) {
  request.thread = snapshot.thread;
  const bool is_dated = snapshot.taken_at != std::chrono::steady_clock::time_point();
  request.taken_at = is_dated ? snapshot.taken_at : std::chrono::steady_clock::now();
  std::size_t count = 0;
  for (const MemoryCopy& page : snapshot.pages) {
    if (page.bytes.size() == translator::frame_size && count < Snapshot::most_pages) {
      request.page_addresses.items.at(count) = page.address;
      std::memcpy(&request.pages.at(count++), page.bytes.data(), page.bytes.size());
    }
  }
  request.page_addresses.size = count;
}

void put_points(std::span<const ProofPoint> points, Request& request) {
  std::size_t writes = 0;
  std::size_t written = 0;
  for (std::uint32_t index = 0; index < points.size(); ++index) {
    const ProofPoint& point = points[index];
    bool returns = point.returns;
    for (const MemoryCopy& write : point.writes) {
      const std::size_t size = write.bytes.size();
      returns =
          returns && writes < ProofPoint::most_writes && size <= request.written.size() - written;
      if (returns) {
        request.writes.items.at(writes++) = {index, static_cast<std::uint32_t>(size), write.address,
                                             written};
        std::ranges::copy(write.bytes, request.written.begin() + written);
        written += size;
      }
    }
    request.points.items.at(index) = {point.kind, returns, point.registers, point.on_return};
  }
  request.points.size = points.size();
  request.writes.size = writes;
}

Logging logging_for(const FirstLevel* filter) {
  return filter != nullptr ? Logging::filtered : Logging::unfiltered;
}

}  // namespace

std::filesystem::path shadow_program() {
  constexpr const char* name = "tessera-shadow";
  const auto here = std::filesystem::read_symlink("/proc/self/exe").parent_path();
  const auto built = here / name;
  return access(built.c_str(), F_OK) == 0 ? built : here.parent_path() / "libexec/tessera" / name;
}

std::string obstacle_to_shadows() {
  if (!translator::has_xsave()) {
    return "the shadow source needs a processor with XSAVE; try --tlb-source probe";
  }
  if (const auto program = shadow_program(); access(program.c_str(), X_OK) != 0) {
    return fmt::format("the shadow source needs {}; `make install` puts it there",
                       program.native());
  }
  return "";
}

class Shadow::Implementation {
 public:
  Implementation(pid_t target, std::filesystem::path program)
      : target_(target),
        program_(std::move(program)),
        files_(target),
        shared_file_(make_shared_file()),
        shared_(sizeof(Exchange), PROT_READ | PROT_WRITE, MAP_SHARED, shared_file_),
        exchange_(shared_.as<Exchange>()) {
    // It will hold the target's data, which must reach neither a core file nor, if we may, swap.
    madvise(&exchange_, sizeof exchange_, MADV_DONTDUMP);
    madvise(&exchange_, sizeof exchange_, MADV_DONTFORK);
    mlock2(&exchange_, sizeof exchange_, MLOCK_ONFAULT);
    start_process();
  }

  Window run(const Snapshot* snapshot, Asked asked, FirstLevel* filter) {
    if (snapshot == nullptr && !has_snapshot_) {
      return {};
    }
    if (!process_) {
      start_process();
    }
    if (snapshot != nullptr) {
      refresh_if_older_than(2 * refresh_period);
      put_snapshot(*snapshot, exchange_.request);
      has_snapshot_ = true;
    }
    asked.points = asked.points.first(std::min(asked.points.size(), ProofPoint::most));
    asked.limits.references = std::min(asked.limits.references, WindowLimits::most_references);
    asked.limits.time =
        std::min<std::chrono::nanoseconds>(asked.limits.time, shadow_protocol::lifetime);
    put_points(asked.points, exchange_.request);

    std::optional<Window> window = ask(snapshot == nullptr, asked, filter);
    if (!window) {
      end_process();
      return {};
    }
    // The kernel will read these in later snapshots, so the shadow must not name a device's.
    std::erase_if(window->writable_pages,
                  [this](std::uint64_t address) { return !is_writable_memory(address); });
    if (filter != nullptr) {
      *filter = exchange_.reply.filter;
    }
    if (asked.logging != Logging::off) {
      keep_house();
    }
    return std::move(*window);
  }

  [[nodiscard]] pid_t pid() const { return process_ ? process_->pid() : 0; }
  [[nodiscard]] std::chrono::nanoseconds cpu_time() const {
    return used_before_ + (process_ ? process_->cpu_time() : 0ns);
  }

 private:
  using Clock = std::chrono::steady_clock;

  /// How long the mappings are taken to stay the same.
  static constexpr Clock::duration refresh_period = 1s;
  /// Likewise the pages of files that are mapped read-only. A window that ran stale code is seldom
  /// proved, and reading a large program's again costs as much as several windows.
  static constexpr Clock::duration life_of_constants = 10s;
  /// A shadow keeps its own time limit. This much more is allowed for a busy machine.
  static constexpr Clock::duration grace = 2s;

  void start_process() {
    process_.emplace(program_, shared_file_, files_);
    regions_.clear();
    read_regions();
  }

  void end_process() {
    used_before_ += process_->cpu_time();
    process_.reset();
    has_snapshot_ = false;
  }

  [[nodiscard]] bool is_writable_memory(std::uint64_t address) const {
    const auto region = std::ranges::upper_bound(regions_, address, std::less(), &Region::end);
    return region != regions_.end() && address >= region->start && region->writable &&
           region->kind != Region::Kind::device;
  }

  /// For when no window is waiting.
  void keep_house() {
    if (refresh_if_older_than(refresh_period) &&
        process_->cpu_time() > shadow_protocol::lifetime / 2) {
      end_process();
      start_process();
    }
  }

  /// A bad address may be one that the target has mapped since we last looked. If so the window is
  /// run again, with the pages that it has already read.
  std::optional<Window> ask(bool same_snapshot, Asked asked, const FirstLevel* filter) {
    const Clock::time_point deadline = Clock::now() + asked.limits.time;
    std::optional<Window> window = ask_once(same_snapshot, asked, filter);
    if (!window || window->ending != Ending::bad_address || Clock::now() < next_look_ ||
        !read_regions()) {
      return window;
    }
    asked.limits.time = deadline - Clock::now();
    if (asked.limits.time <= 0ns) {
      return window;
    }
    const std::uint32_t pages_read = window->pages_read;
    if (window = ask_once(true, asked, filter); window) {
      window->pages_read += pages_read;
    }
    return window;
  }

  std::optional<Window> ask_once(bool same_snapshot, const Asked& asked, const FirstLevel* filter) {
    Request& request = exchange_.request;
    request.same_snapshot = same_snapshot;
    request.forget_constants = std::exchange(constants_are_stale_, false);
    request.logging = asked.logging;
    request.limits = asked.limits;
    request.filter = filter != nullptr ? *filter : FirstLevel();
    const bool answered = process_->serve(asked.limits.time + grace);
    return answered ? read_reply(exchange_.reply, asked) : std::nullopt;
  }

  bool refresh_if_older_than(Clock::duration age) {
    const Clock::time_point now = Clock::now();
    if (now - refreshed_ < age || now < next_look_) {
      return false;
    }
    read_regions();
    if (now - constants_read_ >= life_of_constants) {
      constants_are_stale_ = true;
      constants_read_ = now;
    }
    refreshed_ = now;
    return true;
  }

  /// Returns whether they have changed.
  bool read_regions() {
    const Clock::time_point start = Clock::now();
    std::vector<Region> regions = regions_of(mappings_of(target_));
    // Reading them keeps the target from mapping memory, so it gets a twentieth of the time at
    // most.
    next_look_ = start + 20 * (Clock::now() - start);
    if (regions == regions_) {
      return false;
    }
    const auto constants = [](const std::vector<Region>& all) {
      std::vector<Region> some;
      std::ranges::copy_if(all, std::back_inserter(some), [](const Region& region) {
        return region.kind == Region::Kind::constant;
      });
      return some;
    };
    constants_are_stale_ |= constants(regions) != constants(regions_);
    regions_ = std::move(regions);
    exchange_.request.regions.assign(regions_);
    return true;
  }

  pid_t target_;
  std::filesystem::path program_;
  TargetFiles files_;
  Fd shared_file_;
  MemoryMap shared_;
  Exchange& exchange_;
  std::optional<ShadowProcess> process_;
  std::chrono::nanoseconds used_before_{};
  bool has_snapshot_ = false;

  std::vector<Region> regions_;
  bool constants_are_stale_ = false;
  Clock::time_point refreshed_ = Clock::now();
  Clock::time_point constants_read_ = refreshed_;
  Clock::time_point next_look_;
};

Shadow::Shadow(pid_t target, const std::filesystem::path& program)
    : implementation_(std::make_unique<Implementation>(target, program)) {}

Shadow::~Shadow() = default;

Window Shadow::run(const Snapshot& snapshot, std::span<const ProofPoint> points,
                   const WindowLimits& limits, FirstLevel* filter) {
  return implementation_->run(&snapshot, {points, limits, logging_for(filter)}, filter);
}

Window Shadow::collect(const Snapshot& snapshot, const WindowLimits& limits) {
  return implementation_->run(&snapshot, {{}, limits, Logging::off}, nullptr);
}

Window Shadow::run_collected(std::span<const ProofPoint> points, const WindowLimits& limits,
                             FirstLevel* filter) {
  return implementation_->run(nullptr, {points, limits, logging_for(filter)}, filter);
}

pid_t Shadow::pid() const { return implementation_->pid(); }

std::chrono::nanoseconds Shadow::cpu_time() const { return implementation_->cpu_time(); }

}  // namespace tessera
