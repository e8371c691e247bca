#include "emulator/trace/tsr/labels.h"

#include <fmt/format.h>

#include <charconv>

#include "emulator/error.h"
#include "emulator/limits.h"
#include "emulator/trace/tsr/wire.h"

namespace tessera::tsr {
namespace {

double figure_in(const Label& label) {
  double value = -1;
  std::from_chars(label.text.data(), label.text.data() + label.text.size(), value);
  if (label.id >= figure_names.size() || !(value >= 0 && value < 0x1p63)) {
    malformed("figure");
  }
  return value;
}

}  // namespace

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

std::string encode_labels(std::span<const Label> labels) {
  Encoder list;
  for (const Label& label : labels) {
    list.put(label.kind);
    list.put(static_cast<std::uint8_t>(label.stream));
    list.put(label.id);
    list.put_string(std::string_view(label.text).substr(0, raw(limit::label)));
  }
  Encoder out;
  out.put(static_cast<std::uint32_t>(list.bytes().size()));
  out.put_compressed(list.bytes());
  return out.bytes();
}

void apply(const Label& label, TraceInfo& info) {
  if (label.stream >= info.streams.size()) {
    malformed("stream of a label");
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
      stream.figures[static_cast<Figure>(label.id)] = figure_in(label);
      break;
  }
}

std::size_t decode_labels(std::string_view payload, TraceInfo& info) {
  Decoder in(payload);
  std::string bytes(in.get_up_to<std::uint32_t>(raw(limit::chunk), "size of labels"), '\0');
  in.get_compressed(bytes.data(), bytes.size());

  std::size_t count = 0;
  for (Decoder list(bytes); !list.done();) {
    const auto kind = list.get_up_to(Label::Kind::figure, "kind of label");
    const auto index = list.get<std::uint8_t>();
    const auto id = list.get<std::uint32_t>();
    const std::string_view text = list.get_string();
    if (++count > limit::labels_in_chunk || text.size() > raw(limit::label)) {
      throw Error("a chunk may have {} labels of {} each, and one here has more",
                  with_commas(limit::labels_in_chunk), rounded_bytes(limit::label));
    }
    apply({kind, index, id, std::string(text)}, info);
  }
  return bytes.size();
}

}  // namespace tessera::tsr
