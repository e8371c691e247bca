#include "emulator/trace/formats/exports.h"

#include <fmt/format.h>

#include <deque>
#include <utility>

#include "emulator/base/error.h"
#include "emulator/trace/import/binary.h"

namespace tessera {
namespace {

/// Gives each space a range of the page numbers that fit in `bits`.
class Flattener {
 public:
  explicit Flattener(unsigned bits) : bits_(bits) {}

  PageNumber operator()(const Batch& batch, std::size_t i) {
    const std::uint64_t space = raw(batch.spaces[i]);
    const auto [known, is_new] = ranges_.try_emplace(space, ranges_.size());
    all_pages_ |= batch.pages[i];
    const unsigned room = ranges_.size() > 1 ? page_bits : bits_;
    if ((room < 64 && all_pages_ >> room != 0) || known->second >> (bits_ - page_bits) != 0) {
      throw Error("this format cannot keep the stream's pages apart; use --to text or tsr");
    }
    return known->second << page_bits | batch.pages[i];
  }

 private:
  static constexpr unsigned page_bits = 44;

  unsigned bits_;
  std::map<std::uint64_t, std::uint64_t> ranges_;  // By space, in order of first sight.
  std::uint64_t all_pages_ = 0;
};

class LineWriter final : public Sink {
 public:
  LineWriter(ByteSink& sink, bool din)
      : sink_(sink), din_(din), flatten_(din ? 64 - base_page_shift : 64) {}

  void write(const Batch& batch) override {
    fmt::memory_buffer text;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const PageNumber page = flatten_(batch, i);
      if (din_) {
        fmt::format_to(fmt::appender(text), "{} {:x}\n", raw(batch[i].operation),
                       page << base_page_shift);
      } else {
        fmt::format_to(fmt::appender(text), "{}\n", page);
      }
    }
    sink_.write({text.data(), text.size()});
  }

 private:
  ByteSink& sink_;
  bool din_;
  Flattener flatten_;
};

class OracleWriter final : public Sink {
 public:
  explicit OracleWriter(ByteSink& sink) : sink_(sink) {}

  void write(const Batch& batch) override {
    latest_.resize(batch.distinct_pages);
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const auto seconds = static_cast<std::uint32_t>(batch[i].time / 1'000'000'000);
      records_.push_back({seconds, flatten_(batch, i), raw(base_page), -1});
      if (const std::size_t previous = std::exchange(latest_[raw(batch.ids[i])], records_.size())) {
        records_[previous - 1].next = std::ssize(records_);
      }
    }
  }

  void finish(const TraceInfo& /*info*/) override {
    std::string bytes;
    for (; !records_.empty(); records_.pop_front()) {
      bytes.append(reinterpret_cast<const char*>(&records_.front()), sizeof records_.front());
      if (bytes.size() >= 1U << 20U || records_.size() == 1) {
        sink_.write(std::exchange(bytes, {}));
      }
    }
  }

 private:
  ByteSink& sink_;
  Flattener flatten_{64};
  std::deque<import::OracleRecord> records_;
  std::vector<std::size_t> latest_;  // By page: its last request, counting from 1.
};

}  // namespace

std::unique_ptr<Sink> write_pages(ByteSink& sink, const TraceInfo& /*info*/) {
  return std::make_unique<LineWriter>(sink, false);
}

std::unique_ptr<Sink> write_din(ByteSink& sink, const TraceInfo& /*info*/) {
  return std::make_unique<LineWriter>(sink, true);
}

std::unique_ptr<Sink> write_oracle(ByteSink& sink, const TraceInfo& /*info*/) {
  return std::make_unique<OracleWriter>(sink);
}

}  // namespace tessera
