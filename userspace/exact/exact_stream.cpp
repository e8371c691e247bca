#include "userspace/exact/exact_stream.h"

#include <sys/stat.h>

#include <filesystem>

namespace tessera {

ExactStream::ExactStream(Watcher consumer, bool model_huge_pages)
    : consume(std::move(consumer)),
      labeller([this](tsr::Label::Kind kind, std::uint32_t id, std::string text) {
        labels.push_back({kind, 0, id, std::move(text)});
      }),
      huge_pages(model_huge_pages) {}

void ExactStream::add(Event event) {
  if (batch.events.size() == Batch::capacity) {
    deliver();
  }
  event.position = static_cast<std::uint32_t>(batch.size());
  batch.events.push_back(event);
}

void ExactStream::deliver() {
  batch.distinct_pages = numbering.size();
  consume(labels, batch);
  labels.clear();
  batch.clear();
}

const CodeFile* ExactStream::code_file(const std::string& path) {
  Fd fd = open_if_regular(path);
  struct stat status {};
  if (fstat(fd.get(), &status) != 0) {
    return nullptr;
  }
  return &files
              .try_emplace(fmt::format("{} {}", status.st_dev, status.st_ino), std::move(fd),
                           std::filesystem::path(path).filename())
              .first->second;
}

}  // namespace tessera
