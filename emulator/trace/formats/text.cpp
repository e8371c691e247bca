#include "emulator/trace/formats/text.h"

#include <fmt/format.h>

#include "emulator/base/inert.h"

namespace tessera {
namespace {

constexpr auto event_names = std::to_array<std::string_view>(
    {"gap", "burst-begin", "burst-end", "fetched", "invalidate", "flush", "mapping", "stands-for",
     "burst-references", "burst-misses", "period", "readahead-limit", "burst-time", "lead-in",
     "main-part", "instructions", "burst-thread"});
static_assert(event_names.size() == raw(Event::last_kind) + 1);

class TextWriter final : public Sink {
 public:
  TextWriter(ByteSink& sink, const TraceInfo& info) : sink_(sink), streams_(info.streams) {
    const Origin& origin = info.origin;
    if (!origin.target.empty()) {
      comment("target", origin.target);
    }
    if (!origin.date.empty()) {
      comment("captured", fmt::format("{} on Linux {}", origin.date, origin.kernel));
    }
    print("# stream space page operation process thread time site\n");
    flush();
  }

  void write(const Batch& batch) override {
    const StreamInfo& stream = streams_[batch.stream];
    std::size_t next = 0;
    const auto print_up_to = [&](std::size_t end) {
      for (; next < end; ++next) {
        print_reference(stream, batch[next]);
      }
    };
    for (const Event& event : batch.events) {
      print_up_to(event.position);
      print_event(stream, event);
    }
    print_up_to(batch.size());
    flush();
  }

  void finish(const TraceInfo& info) override {
    for (const StreamInfo& stream : info.streams) {
      const std::string_view kind = name_of(stream.kind);
      const auto list = [&](std::string_view what, const auto& named) {
        for (const auto& [id, name] : named) {
          comment(fmt::format("{} {} {}", kind, what, raw(id)), name);
        }
      };
      list("space", stream.paths);
      list("site", stream.symbols);
      list("line", stream.lines);
      list("mapping", stream.mappings);
      for (const auto& [figure, value] : stream.figures) {
        print("# {} {}: {}\n", kind, figure_names[raw(figure)], value);
      }
      for (const std::string& note : stream.notes) {
        comment(fmt::format("{} note", kind), note);
      }
    }
    if (info.truncated) {
      print("# truncated\n");
    }
    flush();
  }

 private:
  template <class... Args>
  void print(fmt::format_string<Args...> format, Args&&... args) {
    fmt::format_to(fmt::appender(text_), format, std::forward<Args>(args)...);
  }

  void comment(std::string_view label, std::string_view text) {
    print("# {}: {}\n", label, printable(text));
  }

  void print_event(const StreamInfo& stream, const Event& event) {
    print("# {} {} {}", name_of(stream.kind), event_names[raw(event.kind)], event.value);
    if (event.has_range()) {
      print(" from {} {:#x}", raw(event.space), event.first);
    }
    event.kind == Event::Kind::mapping ? print(" as {}\n", raw(event.name)) : print("\n");
  }

  void print_reference(const StreamInfo& stream, const Reference& reference) {
    const auto field = [this](bool known, auto value) {
      known ? print(" {}", value) : print(" -");
    };
    print("{} {} {:#x}", name_of(stream.kind), raw(reference.space), reference.page);
    field(stream.fields.operation, reference.operation == Operation::write ? 'W' : 'R');
    field(stream.fields.task, reference.process);
    field(stream.fields.task, reference.thread);
    field(stream.fields.time, reference.time);
    field(stream.fields.site, raw(reference.site));
    print("\n");
  }

  void flush() {
    sink_.write({text_.data(), text_.size()});
    text_.clear();
  }

  ByteSink& sink_;
  std::vector<StreamInfo> streams_;
  fmt::memory_buffer text_;
};

}  // namespace

std::unique_ptr<Sink> write_text(ByteSink& sink, const TraceInfo& info) {
  return std::make_unique<TextWriter>(sink, info);
}

}  // namespace tessera
