#include "emulator/trace/batch_builder.h"

#include <utility>

namespace tessera {

void BatchBuilder::add(const Reference& reference) {
  batch_.ids.push_back(numbering_.id_of(reference.space, reference.page));
  batch_.pages.push_back(reference.page);
  batch_.spaces.push_back(reference.space);
  if (fields_.operation) {
    batch_.operations.push_back(reference.operation);
  }
  if (fields_.task) {
    batch_.processes.push_back(reference.process);
    batch_.threads.push_back(reference.thread);
  }
  if (fields_.time) {
    batch_.times.push_back(reference.time);
  }
  if (fields_.site) {
    batch_.sites.push_back(reference.site);
  }
}

void BatchBuilder::add(Event event) {
  event.position = static_cast<std::uint32_t>(batch_.size());
  batch_.events.push_back(event);
}

void BatchBuilder::take(Batch& batch) {
  batch_.stream = stream_;
  batch_.distinct_pages = numbering_.size();
  std::swap(batch, batch_);
  batch_.clear();
}

}  // namespace tessera
