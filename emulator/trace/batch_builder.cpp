#include "emulator/trace/batch_builder.h"

#include <utility>

namespace tessera {

[[gnu::flatten]] void BatchBuilder::add(const Reference& reference) {
  each_column([&](auto& column, auto field) { column.push_back(reference.*field); });
}

void BatchBuilder::add(Event event) {
  event.position = static_cast<std::uint32_t>(batch_.pages.size());
  batch_.events.push_back(event);
}

void BatchBuilder::take(Batch& batch) {
  batch_.ids.resize(batch_.pages.size());
  numbering_.number(batch_.spaces, batch_.pages, batch_.ids);
  batch_.stream = stream_;
  batch_.distinct_pages = numbering_.size();
  std::swap(batch, batch_);
  batch_.clear();
}

}  // namespace tessera
