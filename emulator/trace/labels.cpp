#include "emulator/trace/labels.h"

#include <fmt/format.h>

#include <charconv>

namespace tessera {

std::vector<Label> labels_of(const TraceInfo& info) {
  std::vector<Label> labels;
  for (std::size_t index = 0; index < info.streams.size(); ++index) {
    const StreamInfo& stream = info.streams[index];
    const auto add = [&](Label::Kind kind, const auto& named) {
      for (const auto& [id, name] : named) {
        labels.push_back({kind, index, raw(id), fmt::to_string(name)});
      }
    };
    add(Label::Kind::path, stream.paths);
    add(Label::Kind::symbol, stream.symbols);
    add(Label::Kind::line, stream.lines);
    add(Label::Kind::mapping, stream.mappings);
    add(Label::Kind::figure, stream.figures);
    for (const std::string& note : stream.notes) {
      labels.push_back({Label::Kind::note, index, 0, note});
    }
  }
  return labels;
}

bool apply(const Label& label, TraceInfo& info) {
  if (label.stream >= info.streams.size()) {
    return false;
  }
  StreamInfo& stream = info.streams[label.stream];
  switch (label.kind) {
    case Label::Kind::path:
      stream.paths[SpaceId{label.id}] = label.text;
      break;
    case Label::Kind::symbol:
      stream.symbols[SiteId{label.id}] = label.text;
      break;
    case Label::Kind::note:
      stream.notes.push_back(label.text);
      break;
    case Label::Kind::line:
      stream.lines[SiteId{label.id}] = label.text;
      break;
    case Label::Kind::mapping:
      stream.mappings[MappingId{label.id}] = label.text;
      break;
    case Label::Kind::figure:
      double value = -1;
      std::from_chars(label.text.data(), label.text.data() + label.text.size(), value);
      if (label.id >= figure_names.size() || !(value >= 0 && value < 0x1p63)) {
        return false;
      }
      stream.figures[static_cast<Figure>(label.id)] = value;
  }
  return true;
}

}  // namespace tessera
