#include <algorithm>

#include "userspace/page_cache/page_cache.h"

namespace tessera {

using replay::Completion;
using replay::page_size;

namespace {

void refuse_past_end(const DirectFile& file, std::uint64_t offset, std::size_t size) {
  if (offset > file.size() || size > file.size() - offset) {
    throw Error("cannot write past the end of {}, at {} bytes; size a file before caching it",
                file.name(), file.size());
  }
}

}  // namespace

PageCache::Client::~Client() {
  try {
    settle();
  } catch (const std::exception&) {
    std::terminate();  // The ring is broken, and steps that point here cannot be called back.
  }
}

void PageCache::Client::for_pieces(std::uint32_t file, std::uint64_t offset, std::size_t size,
                                   auto start) {
  try {
    for (std::size_t done = 0; done < size;) {
      const std::size_t within = (offset + done) % page_size;
      const std::size_t length = std::min(size - done, page_size - within);
      start(Page{file, (offset + done) / page_size}, within, done, length);
      done += length;
    }
  } catch (const Error&) {
    settle();  // The caller's buffer is about to go.
    throw;
  }
  if (const int error = settle(); error != 0) {
    throw SystemError(error, "cannot read {} at bytes {} to {}", cache_.file(file).name(), offset,
                      offset + size - 1);
  }
}

std::size_t PageCache::Client::read(std::uint32_t file, std::uint64_t offset,
                                    std::span<std::byte> into) {
  const std::uint64_t end = cache_.file(file).size();
  const std::size_t size = std::min<std::uint64_t>(into.size(), end - std::min(offset, end));
  for_pieces(file, offset, size,
             [&](const Page& page, std::size_t within, std::size_t done, std::size_t length) {
               start_read(page, into.subspan(done, length), own_tag, within);
             });
  return size;
}

void PageCache::Client::write(std::uint32_t file, std::uint64_t offset,
                              std::span<const std::byte> from) {
  refuse_past_end(cache_.file(file), offset, from.size());
  for_pieces(file, offset, from.size(),
             [&](const Page& page, std::size_t within, std::size_t done, std::size_t length) {
               start_write(page, from.subspan(done, length), own_tag, within);
             });
}

void PageCache::Client::flush() {
  cache_.clean_all(*this);
  if (const int error = settle(); error != 0) {
    throw SystemError(error, "cannot write dirty pages back");
  }
  for (const DirectFile& file : cache_.files_) {
    if (fdatasync(file.fd().get()) != 0) {
      throw SystemError(errno, "cannot write {}", file.name());
    }
  }
}

bool PageCache::Client::start_read(const Page& page, std::span<std::byte> into, std::uint64_t tag,
                                   std::size_t offset) {
  return start(page, {Step::Kind::read, this, tag, offset, into, {}});
}

bool PageCache::Client::start_write(const Page& page, std::span<const std::byte> from,
                                    std::uint64_t tag, std::size_t offset) {
  const DirectFile& file = cache_.file(page.file);
  if (!file.writable()) {
    throw Error("cannot write {}: it was opened only for reading", file.name());
  }
  if (page.number == file.size() / page_size && from.size() != page_size) {
    refuse_past_end(file, page.number * page_size + offset, from.size());
  }
  return start(page, {Step::Kind::write, this, tag, offset, {}, from});
}

bool PageCache::Client::start(const Page& page, const Step& step) {
  if (step.offset > page_size || step.into.size() + step.from.size() > page_size - step.offset) {
    throw Error("a request must lie within one page");
  }
  const bool over = cache_.use(page, step, thread_);
  uncollected_ += over ? 0 : 1;
  return over;
}

void PageCache::Client::complete(std::uint64_t tag, int error) {
  const std::lock_guard lock(finished_lock_);
  finished_.push_back({tag, error});
}

std::span<const Completion> PageCache::Client::collect(replay::Instant deadline) {
  // With no request of its own, a deadline is still spent on the write-backs.
  const bool waits = uncollected_ > 0 || deadline != replay::Instant::max();
  cache_.disk_.work(
      [this, waits] {
        const std::lock_guard lock(finished_lock_);
        return !waits || !finished_.empty();
      },
      deadline);
  collected_.clear();
  const std::lock_guard lock(finished_lock_);
  std::swap(collected_, finished_);
  uncollected_ -= collected_.size();
  return collected_;
}

int PageCache::Client::settle() {
  if (uncollected_ == 0) {
    return 0;
  }
  cache_.disk_.work([this] {
    const std::lock_guard lock(finished_lock_);
    return finished_.size() == uncollected_;
  });
  const std::lock_guard lock(finished_lock_);
  int error = 0;
  uncollected_ -= std::erase_if(finished_, [&](const Completion& completion) {
    error = completion.tag == own_tag && error == 0 ? completion.error : error;
    return completion.tag == own_tag;
  });
  return error;
}

}  // namespace tessera
