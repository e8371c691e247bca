#include "userspace/capture/exact/exact_stream.h"

#include <sys/stat.h>

#include <filesystem>

namespace tessera {

ExactStream::ExactStream(Recorder& destination, bool model_huge_pages)
    : recorder(destination), labeller(destination), huge_pages(model_huge_pages) {}

void ExactStream::add(Event event) {
  if (batch.events.size() == Batch::capacity) {
    deliver();
  }
  event.position = static_cast<std::uint32_t>(batch.size());
  batch.events.push_back(event);
}

void ExactStream::deliver() {
  batch.distinct_pages = numbering.size();
  recorder.add(StreamKind::tlb, batch);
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
