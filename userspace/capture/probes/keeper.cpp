#include "userspace/capture/probes/keeper.h"

#include <sys/mman.h>
#include <sys/resource.h>

#include <fstream>
#include <list>

#include "userspace/capture/process/messages.h"
#include "userspace/capture/recording/clock.h"

namespace tessera {
namespace {

const std::size_t room_for_probes = Uprobes::most_probes(UprobeApi::multi);

std::shared_ptr<Probe> share_probes() {
  const std::size_t size = room_for_probes * sizeof(Probe);
  void* start = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) {
    throw SystemError(errno, "cannot share memory with the keeper of the probes");
  }
  return {static_cast<Probe*>(start), [size](Probe* mapped) { munmap(mapped, size); }};
}

}  // namespace

Keeper::Keeper(const Programs& programs)
    : probes_(share_probes()),
      process_(
          "probe-keeper", [&](const Fd& channel) { serve(channel, programs, probes_.get()); },
          programs.hit_program()) {}

void Keeper::arm(const Fd& file, pid_t process, std::span<const Probe> probes,
                 std::uint32_t round) {
  if (probes.size() > room_for_probes) {
    throw std::logic_error("more probes than a burst may have");
  }
  std::copy(probes.begin(), probes.end(), probes_.get());
  const Reply reply =
      ask({Order::arm, round, process, static_cast<std::uint32_t>(probes.size())}, file);
  if (reply.failure != 0) {
    throw SystemError(reply.failure, "the kernel refused a uprobe");
  }
}

bool Keeper::converse(Request request, const Fd& file) {
  return send_message(process_.channel(), message_of(request), file) &&
         receive_message(process_.channel(), message_of(last_));
}

Keeper::Reply Keeper::ask(Request request, const Fd& file) {
  if (!converse(request, file)) {
    throw Error("probe-keeper, the process that holds the probes, was killed");
  }
  return last_;
}

void Keeper::serve(const Fd& channel, const Programs& programs, const Probe* probes) {
  setpriority(PRIO_PROCESS, 0, PRIO_MIN);  // The trapping threads keep every core busy.
  std::ofstream("/proc/self/oom_score_adj") << "-1000";
  std::list<Uprobes> rounds;
  bool armed = false;  // The last of them.
  Clock::time_point expiry;
  const auto end_round = [&] {
    if (std::exchange(armed, false)) {
      rounds.back().begin_disarming();
    }
  };
  Reply reply;
  Request request;
  do {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(expiry - Clock::now());
    if (armed && !becomes_readable(channel.get(), std::max(left, {}))) {
      end_round();
      ++reply.lapses;
    }
    Fd file;
    if (!receive_message(channel, message_of(request), &file)) {
      break;
    }
    reply.failure = 0;
    if (request.order == Order::arm) {
      Uprobes& round = armed ? rounds.back() : rounds.emplace_back(programs, request.round);
      try {
        round.arm(file, request.process, {probes, request.probes});
      } catch (const SystemError& error) {
        reply.failure = error.code();
      }
      armed = true;
      expiry = Clock::now() + lease;
    } else if (request.order != Order::report) {
      end_round();
    }
    rounds.remove_if([&](const Uprobes& round) {
      return request.order == Order::disarm || (!armed && round.disarmed());
    });
    reply.rounds = static_cast<std::uint32_t>(rounds.size());
  } while (send_message(channel, message_of(reply)));
  end_round();
}

}  // namespace tessera
