#pragma once

#include <map>
#include <vector>

#include "userspace/capture/recording/recorder.h"
#include "userspace/capture/symbols/code_file.h"

namespace tessera {

/// Numbers the sites and mappings of a TLB stream, and gives the trace their names.
class Labeller {
 public:
  explicit Labeller(Recorder& recorder) : recorder_(recorder) {}

  /// The file must outlive the call of `finish`.
  SiteId site(CodePlace place);
  /// A new site in generated code, which may be given a name of its own later.
  SiteId generated_site();
  void name_site(SiteId site, std::string symbol) {
    label(Label::Kind::symbol, raw(site), std::move(symbol));
  }
  /// The event for `bytes` at `address`. `path` is as /proc gives it, and empty if there is none.
  Event mapping(SpaceId space, std::uint64_t address, std::uint64_t bytes, const std::string& path);
  void figure(Figure figure, double value);
  void note(const std::string& sentence) { recorder_.note(StreamKind::tlb, sentence); }

  /// Adds what debug information says. That can be slow, so it waits until the target is left
  /// alone.
  void finish();

 private:
  MappingId name_anonymous(const Event& range);
  MappingId name(const std::string& text);
  void label(Label::Kind kind, std::uint32_t id, std::string text) {
    recorder_.label(kind, StreamKind::tlb, id, std::move(text));
  }

  Recorder& recorder_;
  std::map<CodePlace, SiteId> sites_;
  std::map<std::string, MappingId> mappings_;
  std::vector<Event> large_;  // Anonymous mappings that have a name to themselves.
  std::uint32_t site_count_ = 0;
  std::uint32_t names_ = 0;
};

}  // namespace tessera
