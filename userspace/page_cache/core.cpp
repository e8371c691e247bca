#include "userspace/page_cache/core.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace tessera {
namespace {

using replay::page_size;

std::vector<std::uint32_t> number_pages(std::span<const DirectFile> files) {
  std::vector<std::uint32_t> first_ids{0};
  for (const DirectFile& file : files) {
    if (file.pages() >= raw(no_page) - first_ids.back()) {
      throw Error("with {}, the files are too large: one cache serves up to 16 TiB", file.name());
    }
    first_ids.push_back(first_ids.back() + file.pages());
  }
  return first_ids;
}

/// Those of the design, and spares for pages that are still being read or written as they leave.
std::size_t count_frames(const ModelSpec& spec, std::uint32_t pages, unsigned depth) {
  if (depth < 1 || depth > PageCache::most_depth) {
    throw UsageError("the depth must be from 1 to {}, not {}", PageCache::most_depth, depth);
  }
  const std::size_t frames = std::min(spec.last().size, pages) + std::size_t{2} * depth;
  const std::size_t most = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) / page_size;
  if (frames > most) {
    throw Error("the cache needs {} of frames, and this machine has {}; give a smaller size",
                rounded_bytes(Bytes{frames * page_size}), rounded_bytes(Bytes{most * page_size}));
  }
  return frames;
}

/// It must be asked for before the frames are registered, which touches them.
std::span<replay::PageBytes> on_huge_pages(const replay::Mapping<replay::PageBytes>& frames) {
  frames.prefer_huge_pages();
  return frames.items();
}

}  // namespace

PageCache::Core::Core(const ModelSpec& spec, std::vector<DirectFile> files, unsigned depth,
                      Simd isa, replay::Threads threads)
    : files_(std::move(files)),
      first_ids_(number_pages(files_)),
      policy_(spec, isa),
      entries_(first_ids_.back()),
      frames_(count_frames(spec, first_ids_.back(), depth) + 1),
      bytes_(frames_.size()),
      free_frames_(frames_.size() - 1),
      disk_(files_, on_huge_pages(bytes_), depth, threads,
            [this](const replay::Transfer& done, int error) {
              resume(PageId(first_ids_[done.file] + done.page), error);
            }) {
  std::iota(free_frames_.rbegin(), free_frames_.rend(), no_frame + 1);
}

const DirectFile& PageCache::Core::file(std::uint32_t index) const {
  if (index >= files_.size()) {
    throw Error("the cache has no file {}", index);
  }
  return files_[index];
}

replay::Key PageCache::Core::key_of(const Page& page) const {
  if (page.number >= file(page.file).pages()) {
    throw Error("{} has no page {}", file(page.file).name(), page.number);
  }
  const Page::Name name = page.alias.value_or(Page::Name{SpaceId{page.file}, page.number});
  return {PageId(first_ids_[page.file] + page.number), name.space, name.number};
}

bool PageCache::Core::start(const Page& page, const Step& step) {
  if (step.offset > page_size || step.into.size() + step.from.size() > page_size - step.offset) {
    throw Error("a request must lie within one page");
  }
  const bool over = use(page, step, step.client->thread);
  step.client->uncollected += over ? 0 : 1;
  return over;
}

bool PageCache::Core::use(const Page& page, const Step& step, replay::Policy::Thread& thread) {
  const replay::Key key = key_of(page);
  Entry& entry = entries_[raw(key.id)];
  __builtin_prefetch(&entry);
  const std::uint32_t guard = policy_.guard_of(key);
  // The lock was often last held on another core. The page can be on its way while that comes over.
  __builtin_prefetch(&policy_.guard(guard), 1);
  if (const std::uint32_t frame = entry.frame; frame != no_frame) {
    __builtin_prefetch(&frames_[frame]);
    if (step.into.size() == page_size) {
      bytes_[frame].prefetch();
    }
  }
  std::unique_lock lock(policy_.guard(guard));
  if (entry.guard != guard) {  // After the first time, others read it without the lock.
    entry.guard = guard;
  }
  while (entry.frame == no_frame && !take_frame(key.id)) {
    lock.unlock();
    wait_for_frame();
    lock.lock();
  }
  policy_.use(guard, key, thread);
  const bool over = post(key.id, step);
  lock.unlock();

  // Another thread may bring a victim back before this. It then leaves its frame all the same,
  // which costs a miss and no more.
  for (const PageId victim : thread.evicted) {
    const std::lock_guard victim_lock(policy_.guard(entries_[raw(victim)].guard));
    post(victim, {Step::Kind::evict});
  }
  return over;
}

void PageCache::Core::drop(const Page& page) {
  const replay::Key key = key_of(page);
  const std::lock_guard lock(policy_.guard(policy_.guard_of(key)));
  policy_.erase(key);
  post(key.id, {Step::Kind::evict});
}

int PageCache::Core::clean_all(Inbox& client) {
  for (const Frame& frame : frames_) {
    if (const PageId page = frame.page; page != no_page) {
      const std::lock_guard lock(policy_.guard(entries_[raw(page)].guard));
      client.uncollected += post(page, {Step::Kind::clean, &client, Inbox::own_tag}) ? 0 : 1;
    }
  }
  return settle(client);
}

int PageCache::Core::settle(Inbox& client) {
  if (client.uncollected == 0) {
    return 0;
  }
  disk_.work([&] {
    const std::lock_guard lock(client.finished_lock);
    return client.finished.size() == client.uncollected;
  });
  const std::lock_guard lock(client.finished_lock);
  int error = 0;
  client.uncollected -= std::erase_if(client.finished, [&](const replay::Completion& completion) {
    error = completion.tag == Inbox::own_tag && error == 0 ? completion.error : error;
    return completion.tag == Inbox::own_tag;
  });
  return error;
}

bool PageCache::Core::post(PageId page, const Step& step) {
  const std::uint32_t index = entries_[raw(page)].frame;
  if (index == no_frame) {
    return true;
  }
  Frame& frame = frames_[index];
  if (!frame.waiting.empty() || !attempt(page, step)) {
    frame.waiting.push_back(step);
    return false;
  }
  if (!frame.valid) {
    release_frame(page);
  }
  return true;
}

// Takes the step, or starts the I/O that it needs first.
bool PageCache::Core::attempt(PageId page, const Step& step) {
  const std::uint32_t index = entries_[raw(page)].frame;
  Frame& frame = frames_[index];
  if (step.kind == Step::Kind::clean || step.kind == Step::Kind::evict) {
    if (frame.dirty) {
      transfer(Operation::write, page);
      return false;
    }
    frame.valid = frame.valid && step.kind == Step::Kind::clean && !frame.stranded;
    strand(frame, false);
    return true;
  }
  if (!frame.valid) {
    misses_.fetch_add(1, std::memory_order_relaxed);
    if (step.from.size() < page_size) {
      transfer(Operation::read, page);
      return false;
    }
    frame.valid = true;
  }
  strand(frame, false);
  if (step.kind == Step::Kind::read) {
    std::copy_n(bytes_[index].begin() + step.offset, step.into.size(), step.into.begin());
  } else {
    std::copy(step.from.begin(), step.from.end(), bytes_[index].begin() + step.offset);
    frame.dirty = true;
  }
  return true;
}

void PageCache::Core::transfer(Operation operation, PageId page) {
  const auto first = std::upper_bound(first_ids_.begin(), first_ids_.end(), raw(page)) - 1;
  disk_.enqueue({operation, static_cast<std::uint32_t>(first - first_ids_.begin()),
                 raw(page) - *first, entries_[raw(page)].frame});
}

// The transfer that the page's first step asked for has ended.
void PageCache::Core::resume(PageId page, int error) {
  Entry& entry = entries_[raw(page)];
  const std::lock_guard lock(policy_.guard(entry.guard));
  Frame& frame = frames_[entry.frame];
  auto step = frame.waiting.begin();
  const auto end_step = [&](int result) {
    if (step->client != nullptr) {
      const std::lock_guard client_lock(step->client->finished_lock);
      step->client->finished.push_back({step->tag, result});
    }
    ++step;
  };
  if (error == 0) {
    frame.valid = true;
    frame.dirty = false;
  } else {
    if (step->kind == Step::Kind::evict) {
      write_error_ = error;
      strand(frame, true);
    }
    end_step(error);
  }
  while (step != frame.waiting.end() && attempt(page, *step)) {
    end_step(0);
  }
  frame.waiting.erase(frame.waiting.begin(), step);
  if (frame.waiting.empty() && !frame.valid) {
    release_frame(page);
  }
}

void PageCache::Core::strand(Frame& frame, bool stranded) {
  if (frame.stranded != stranded) {
    frame.stranded = stranded;
    stranded ? ++stranded_ : --stranded_;
  }
}

bool PageCache::Core::take_frame(PageId page) {
  const std::lock_guard lock(free_lock_);
  if (free_frames_.empty()) {
    return false;
  }
  const std::uint32_t index = free_frames_.back();
  free_frames_.pop_back();
  entries_[raw(page)].frame.store(index, std::memory_order_relaxed);
  frames_[index].page.store(page, std::memory_order_release);
  return true;
}

void PageCache::Core::release_frame(PageId page) {
  const std::uint32_t index = entries_[raw(page)].frame.exchange(no_frame);
  frames_[index].page.store(no_page, std::memory_order_release);
  const std::lock_guard lock(free_lock_);
  free_frames_.push_back(index);
}

void PageCache::Core::wait_for_frame() {
  const auto one_is_free = [this] {
    const std::lock_guard lock(free_lock_);
    return !free_frames_.empty();
  };
  if (disk_.work(one_is_free) || one_is_free()) {
    return;
  }
  if (stranded_ > 0) {
    throw SystemError(write_error_, "no frame is free, because dirty pages cannot be written back");
  }
  std::this_thread::yield();  // Other threads are between a miss and its eviction.
}

}  // namespace tessera
