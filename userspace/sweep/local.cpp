#include "userspace/sweep/local.h"

#include <malloc.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <mutex>

#include "emulator/base/inert.h"
#include "userspace/io/terminal.h"
#include "userspace/sweep/pass.h"

namespace tessera::sweep {
namespace {

/// With so many models for each thread, decoding is a small share of a pass. More would only add
/// to what a kill loses.
constexpr std::size_t models_per_thread = 32;
/// A guess that keeps models from overrunning the limit as they are built, before the first look.
constexpr std::uint64_t bytes_per_slot = 32;

std::uint64_t guess_bytes(const ModelSpec& spec) {
  std::uint64_t bytes = 0;
  for (const LevelSpec& level : spec.levels) {
    bytes += level.size * bytes_per_slot;
  }
  return bytes;
}

/// Works in rounds. What a round gives up for want of memory is left to the next, which runs fewer
/// passes at once, with fewer models in each.
class Scheduler {
 public:
  Scheduler(Plan& plan, Journal& journal, Bytes memory_limit, Simd isa)
      : plan_(plan),
        journal_(journal),
        memory_limit_(memory_limit),
        isa_(isa),
        total_(plan.size()),
        done_(total_ - plan.missing()) {}

  void run() {
    refuse_oversized();
    const std::size_t threads = tbb::this_task_arena::max_concurrency();
    for (std::size_t lanes = threads;; lanes = std::max<std::size_t>(lanes / 2, 1)) {
      lanes = lanes_for(lanes);
      if (lanes == 0) {
        return;
      }
      run_round(pack(std::max<std::size_t>(threads / lanes, 2) * models_per_thread, lanes), lanes);
      journal_.read_into(plan_);
    }
  }

 private:
  /// A pass looks at its memory only once its models are built, which is too late for these.
  void refuse_oversized() {
    for (const Subject& subject : plan_.subjects) {
      for (const ModelSpec* spec : subject.missing()) {
        if (spec->least_memory() > memory_limit_) {
          refuse(subject, TooLarge(*spec, memory_limit_));
        }
      }
    }
  }

  void refuse(const Subject& subject, const TooLarge& error) {
    say(fmt::format("{}: {}", subject.name, error.what()));
    too_large_.insert({&subject, error.spec});
  }

  [[nodiscard]] std::vector<const ModelSpec*> to_do(const Subject& subject) const {
    std::vector<const ModelSpec*> specs = subject.missing();
    std::erase_if(specs, [&](const ModelSpec* spec) {
      return subject.failed || too_large_.contains({&subject, spec});
    });
    return specs;
  }

  /// How many passes to run at once. A second pass over a stream is a second decoding, so there is
  /// at most one for each.
  [[nodiscard]] std::size_t lanes_for(std::size_t most) const {
    std::size_t subjects = 0;
    for (const Subject& subject : plan_.subjects) {
      const std::vector<const ModelSpec*> specs = to_do(subject);
      subjects += specs.empty() ? 0 : 1;
      for (const ModelSpec* spec : specs) {
        most = std::clamp<std::size_t>(raw(memory_limit_) / 2 / guess_bytes(*spec), 1, most);
      }
    }
    return std::min(most, subjects);
  }

  [[nodiscard]] std::vector<Pass> pack(std::size_t most_models, std::size_t lanes) const {
    std::vector<Pass> passes;
    for (Subject& subject : plan_.subjects) {
      const auto fitted = fitted_.find(&subject);
      const std::size_t most = fitted == fitted_.end() ? most_models : fitted->second;
      std::uint64_t bytes = 0;
      for (const ModelSpec* spec : to_do(subject)) {
        bytes += guess_bytes(*spec);
        if (passes.empty() || passes.back().subject != &subject ||
            passes.back().specs.size() == most || bytes > raw(memory_limit_) / 2 / lanes) {
          passes.push_back({&subject});
          bytes = guess_bytes(*spec);
        }
        passes.back().specs.push_back(spec);
      }
    }
    return passes;
  }

  void run_round(const std::vector<Pass>& passes, std::size_t lanes) {
    std::atomic<std::size_t> next = 0;
    tbb::task_group group;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      group.run([&] {
        for (std::size_t i = next++; i < passes.size(); i = next++) {
          // A thread that waits within one pass must not get caught up in a whole other lane.
          tbb::this_task_arena::isolate([&] { run_pass(passes[i], lanes == 1); });
          malloc_trim(0);
        }
      });
    }
    group.wait();
  }

  void run_pass(const Pass& pass, bool alone) {
    Subject& subject = *pass.subject;
    std::unique_lock lock(mutex_);
    if (subject.failed) {
      return;
    }
    const std::string activity = fmt::format("{}; {}", progress(), printable(subject.name));
    lock.unlock();
    Findings findings;
    try {
      findings = play(pass, {memory_limit_, isa_, alone}, activity);
    } catch (const TooLarge& error) {
      lock.lock();
      refuse(subject, error);
      return;
    } catch (const std::bad_alloc&) {
      // Among several, any may be at fault, so all wait for a round with fewer.
      if (alone && pass.specs.size() == 1) {
        lock.lock();
        refuse(subject, TooLarge(*pass.specs.front()));
        return;
      }
    } catch (const Error& error) {
      lock.lock();
      say(error.what());
      subject.failed = true;
      return;
    }
    if (!findings.misses.empty()) {
      journal_.record(subject, findings);
    }
    lock.lock();
    const std::size_t finished = findings.misses.size();
    done_ += finished;
    if (alone && finished < pass.specs.size()) {
      fitted_[&subject] = std::max<std::size_t>(finished, 1);
    }
    say(fmt::format("{}: {} on {}{}", progress(), counted(finished, "model"), subject.name,
                    finished < pass.specs.size() ? "; the others wait for memory" : ""));
  }

  [[nodiscard]] std::string progress() const {
    return fmt::format("{} of {}", with_commas(done_), counted(total_, "result"));
  }

  Plan& plan_;
  Journal& journal_;
  Bytes memory_limit_;
  Simd isa_;
  std::size_t total_;

  std::mutex mutex_;  // Guards all below, and each subject's `failed`.
  std::size_t done_;
  std::map<const Subject*, std::size_t> fitted_;  // The models that a pass has proved to hold.
  std::set<std::pair<const Subject*, const ModelSpec*>> too_large_;
};

}  // namespace

void run_here(Plan& plan, Journal& journal, Bytes memory_limit, Simd isa) {
  Scheduler(plan, journal, memory_limit, isa).run();
}

}  // namespace tessera::sweep
