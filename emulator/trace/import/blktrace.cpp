// The binary output of blktrace, as Linux's blktrace_api.h defines it.
#include "emulator/trace/import/blktrace.h"

#include <queue>

#include "emulator/trace/import/binary.h"
#include "emulator/trace/import/block_stage.h"
#include "emulator/trace/import/importer.h"

namespace tessera::import {
namespace {

struct BlockEvent {
  static constexpr std::uint32_t version_7 = 0x65617407;
  // The upper half of `action` holds these categories.
  static constexpr std::uint32_t write = 1U << 17U;
  static constexpr std::uint32_t passthrough = 1U << 25U;
  static constexpr std::uint32_t notice = 1U << 26U;
  static constexpr std::uint32_t discard = 1U << 29U;

  std::uint32_t magic;
  std::uint32_t sequence;
  std::uint64_t nanoseconds;
  std::uint64_t sector;
  std::uint32_t bytes;
  std::uint32_t action;
  std::uint32_t pid;
  std::uint32_t device;
  std::uint32_t cpu;
  std::uint16_t error;
  std::uint16_t payload_size;

  /// As blkparse prints it. A notice numbers its kinds apart from the actions.
  [[nodiscard]] char letter() const {
    constexpr std::string_view letters = "?QMFGSRDC";
    const std::size_t kind = action & 0xffU;
    return (action & notice) == 0 && kind < letters.size() ? letters[kind] : '?';
  }
};

class Blktrace final : public Parser {
 public:
  static constexpr std::string_view name = "blktrace";

  static Proposals propose(std::string_view head) {
    const bool marked = head.size() >= sizeof(std::uint32_t) &&
                        read_at<std::uint32_t>(head) == BlockEvent::version_7;
    return propose_if(marked, name, Evidence::signature);
  }

  explicit Blktrace(const Context& context) {
    for (std::size_t at = 0; at + sizeof(BlockEvent) <= context.head.size();) {
      const auto event = read_at<BlockEvent>(context.head, at);
      stage_.notice(event.letter());
      one_cpu_ = one_cpu_ && event.cpu == read_at<BlockEvent>(context.head).cpu;
      at += sizeof event + event.payload_size;
    }
  }

  [[nodiscard]] StreamInfo describe() const override {
    StreamInfo stream = stage_.describe();
    if (one_cpu_) {
      stream.notes.emplace_back(
          "Its first events are all of one CPU. blktrace writes a file for each CPU, and those are "
          "merged if they are in one folder.");
    }
    return stream;
  }
  [[nodiscard]] std::size_t record_size() const override { return sizeof(BlockEvent); }
  [[nodiscard]] std::size_t payload_size(std::string_view record) const override {
    const auto event = read_at<BlockEvent>(record);
    return event.magic == BlockEvent::version_7 ? event.payload_size : 0;
  }

  void parse(std::string_view record, Records& records) override {
    const auto event = read_at<BlockEvent>(record);
    if (event.magic != BlockEvent::version_7) {
      throw Error("it lacks blktrace's magic number; the file is damaged, or of another kind");
    }
    if (!stage_.admit(event.letter(), records)) {
      return;
    }
    if (event.bytes == 0 || (event.action & (BlockEvent::passthrough | BlockEvent::discard)) != 0) {
      records.skip(BlockStage::without_data);
      return;
    }
    if (event.nanoseconds < std::exchange(last_time_, event.nanoseconds)) {
      records.remark("Requests that go back in time, as where the CPUs' files were joined by cat");
    }
    records.add_bytes(
        {.space = space_of(event.device, records),
         .operation = (event.action & BlockEvent::write) != 0 ? Operation::write : Operation::read,
         .process = event.pid,
         .thread = event.pid,
         .time = records.since_start(event.nanoseconds)},
        times(event.sector, sector_size), event.bytes);
  }

 private:
  SpaceId space_of(std::uint32_t device, Records& records) {
    constexpr std::uint32_t minors = 1U << 20U;
    const auto [known, is_new] = devices_.try_emplace(device);
    if (is_new) {
      known->second = records.file(fmt::format("{},{}", device / minors, device % minors));
    }
    return known->second;
  }

  BlockStage stage_;
  std::map<std::uint32_t, SpaceId> devices_;
  std::uint64_t last_time_ = 0;
  bool one_cpu_ = true;
};

class MergedCpus final : public ByteSource {
 public:
  explicit MergedCpus(std::vector<std::unique_ptr<Input>> cpus)
      : cpus_(std::move(cpus)), events_(cpus_.size()) {
    for (std::size_t cpu = 0; cpu < cpus_.size(); ++cpu) {
      advance(cpu);
    }
  }

  std::string_view next() override {
    constexpr std::size_t block_size = 64 << 10;
    block_.clear();
    while (block_.size() < block_size && !due_.empty()) {
      const std::size_t cpu = due_.top().second;
      due_.pop();
      block_ += events_[cpu];
      advance(cpu);
    }
    return block_;
  }

  [[nodiscard]] bool truncated() const override { return truncated_ && due_.empty(); }

 private:
  using Due = std::pair<std::uint64_t, std::size_t>;  // The time of a CPU's next event.

  void advance(std::size_t cpu) {
    std::string& bytes = events_[cpu];
    bytes.resize(sizeof(BlockEvent));
    std::size_t size = cpus_[cpu]->read(bytes);
    const auto event = read_at<BlockEvent>(bytes);
    if (size == sizeof event && event.magic == BlockEvent::version_7) {
      bytes.resize(sizeof event + event.payload_size);
      size += cpus_[cpu]->read(std::span(bytes).subspan(sizeof event));
    }
    if (size == bytes.size()) {
      due_.emplace(event.nanoseconds, cpu);
    } else {
      truncated_ = truncated_ || size > 0 || cpus_[cpu]->truncated();
    }
  }

  std::vector<std::unique_ptr<Input>> cpus_;
  std::vector<std::string> events_;  // The next of each CPU.
  std::priority_queue<Due, std::vector<Due>, std::greater<>> due_;
  std::string block_;
  bool truncated_ = false;
};

}  // namespace

InputFormat blktrace_format() { return format_of<Blktrace>(); }

std::unique_ptr<ByteSource> merge_blktrace(std::vector<std::unique_ptr<Input>> cpus) {
  return std::make_unique<MergedCpus>(std::move(cpus));
}

}  // namespace tessera::import
