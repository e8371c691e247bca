#include "emulator/trace/tsr/labels.h"

#include "emulator/trace/tsr/wire.h"

namespace tessera::tsr {

std::vector<Label> labels_of(const TraceInfo& info) {
  std::vector<Label> labels;
  for (std::size_t index = 0; index < info.streams.size(); ++index) {
    const StreamInfo& stream = info.streams[index];
    for (const auto& [space, path] : stream.paths) {
      labels.push_back({Label::Kind::path, index, raw(space), path});
    }
    for (const auto& [site, symbol] : stream.symbols) {
      labels.push_back({Label::Kind::symbol, index, raw(site), symbol});
    }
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
    list.put_string(std::string_view(label.text).substr(0, Label::longest_text));
  }
  Encoder out;
  out.put(static_cast<std::uint32_t>(list.bytes().size()));
  out.put_compressed(list.bytes());
  return out.bytes();
}

void decode_labels(std::string_view payload, TraceInfo& info) {
  Decoder in(payload);
  std::string bytes(in.get_up_to(largest_payload, "size of labels"), '\0');
  in.get_compressed(bytes.data(), bytes.size());

  for (Decoder list(bytes); !list.done();) {
    const auto kind = list.get_up_to(Label::Kind::note, "kind of label");
    const auto index = list.get<std::uint8_t>();
    const auto id = list.get<std::uint32_t>();
    const std::string_view text = list.get_string();
    if (index >= info.streams.size()) {
      malformed("stream of a label");
    }
    StreamInfo& stream = info.streams[index];
    switch (kind) {
      case Label::Kind::path:
        stream.paths[SpaceId{id}] = text;
        break;
      case Label::Kind::symbol:
        stream.symbols[SiteId{id}] = text;
        break;
      case Label::Kind::note:
        stream.notes.emplace_back(text);
        break;
    }
  }
}

}  // namespace tessera::tsr
