// The source `exact`: every data reference of a command that runs under Valgrind.
#include <poll.h>

#include <list>

#include "userspace/capture/exact/connection.h"
#include "userspace/capture/exact/traced_process.h"
#include "userspace/capture/exact/valgrind.h"
#include "userspace/capture/tlb/tlb_source.h"

namespace tessera {
namespace {

using namespace std::chrono_literals;

class ExactCollector final : public TlbCollector {
 public:
  ExactCollector(const CaptureContext& context, const TlbOptions& options,
                 std::unique_ptr<Listener> listener)
      : target_(context.target),
        filter_(options.filter),
        listener_(std::move(listener)),
        stream_(context.recorder, options.huge_pages),
        skipping_until_(Clock::now() + options.skipped_time),
        to_skip_(options.skipped_references) {}

  bool collect() override {
    const Clock::time_point began = Clock::now();
    while (serve(10ms) && Clock::now() - began < 10ms) {
    }
    if (stream_.huge_pages.expire(began)) {
      for (Client& client : clients_) {
        client.process->forget_pages();
      }
    }
    if (!starting_up() && began - delivered_ >= 500ms) {  // So that a slow stream is seen too.
      stream_.deliver();
      delivered_ = began;
    }
    return true;
  }

  [[nodiscard]] bool starting_up() const override {
    return spaces_ == 0 || to_skip_ > 0 || Clock::now() < skipping_until_;
  }

  void finish() override;

 private:
  struct Client {
    Connection connection;
    std::unique_ptr<TracedProcess> process;
  };

  /// Waits a moment for any process to report. Returns whether one did.
  bool serve(std::chrono::milliseconds patience);

  const Target& target_;
  bool filter_;
  std::unique_ptr<Listener> listener_;
  ExactStream stream_;
  std::chrono::time_point<Clock, Seconds> skipping_until_;
  std::uint64_t to_skip_;
  Clock::time_point delivered_ = Clock::now();
  std::list<Client> clients_;
  std::uint32_t spaces_ = 0;
  std::uint64_t killed_ = 0;
};

bool ExactCollector::serve(std::chrono::milliseconds patience) {
  std::vector<pollfd> requests;
  for (const Client& client : clients_) {
    requests.push_back({.fd = client.connection.fd(), .events = POLLIN});
  }
  requests.push_back({.fd = listener_->fd(), .events = POLLIN});
  if (poll(requests.data(), requests.size(), static_cast<int>(patience.count())) <= 0) {
    return false;
  }
  std::uint64_t everything = UINT64_MAX;
  std::uint64_t& to_skip = Clock::now() < skipping_until_ ? everything : to_skip_;
  auto request = requests.begin();
  clients_.remove_if([&](Client& client) {
    if (request++->revents == 0) {
      return false;
    }
    const auto records = client.connection.receive();
    if (records) {
      client.process->read(*records, to_skip);
      client.connection.release();
    } else {
      killed_ += client.connection.took_leave() ? 0 : 1;
      client.process->end();
    }
    return !records;
  });
  if (request->revents != 0) {
    Connection connection(*listener_);
    auto process =
        std::make_unique<TracedProcess>(stream_, connection.process(), SpaceId{++spaces_}, filter_);
    clients_.push_back({std::move(connection), std::move(process)});
  }
  return true;
}

void ExactCollector::finish() {
  const bool exited = target_.has_exited();
  // What is waiting, and no more: a child that outlives the command may never stop.
  for (int round = 0; round <= TSR_BLOCKS && serve(0ms); ++round) {
  }
  if (exited && spaces_ == 0) {
    throw Error("cannot run {} under Valgrind{}", target_.arguments()[0], target_.whose_run());
  }
  Labeller& labeller = stream_.labeller;
  if (exited && !clients_.empty()) {
    labeller.note(
        fmt::format("The capture ended with the command, which left {} running under Valgrind.",
                    counted(clients_.size(), "child process")));
  }
  if (killed_ > 0) {
    labeller.note(
        fmt::format("SIGKILL ended {}, and up to {} of the last references of each are missing.",
                    counted(killed_, "process"), with_commas(TSR_BLOCK_RECORDS)));
  }
  if (stream_.numbering.size() == 0) {
    labeller.note("The capture ended before the part that --skip leaves.");
  }
  clients_.clear();
  listener_.reset();
  if (filter_) {
    labeller.figure(Figure::filtered, static_cast<double>(stream_.filtered));
  }
  stream_.huge_pages.finish(labeller);
  labeller.finish();
  stream_.deliver();
}

class ExactPlan final : public TlbPlan {
 public:
  explicit ExactPlan(TlbOptions options) : options_(std::move(options)) {}

  [[nodiscard]] StreamInfo describe() const override {
    return {.kind = StreamKind::tlb,
            .source = "exact",
            .fields = {.operation = true, .task = true, .site = true},
            .begins_mid_run = options_.skipped_time > 0s || options_.skipped_references > 0,
            .left_out =
                "The command ran under Valgrind, one thread at a time and without AVX-512. The "
                "kernel's own accesses are not seen."};
  }

  std::vector<std::string> launcher(const Identity& identity) override {
    if (identity.user()) {
      listener_->admit(identity.user()->user);
    }
    return valgrind_launcher(listener_->path());
  }

  std::unique_ptr<TlbCollector> start(const CaptureContext& context) override {
    return std::make_unique<ExactCollector>(context, options_, std::move(listener_));
  }

 private:
  TlbOptions options_;
  std::unique_ptr<Listener> listener_ = std::make_unique<Listener>();
};

std::unique_ptr<TlbPlan> plan_exact(const TlbOptions& options) {
  if (const std::string obstacle = obstacle_to_exact_tracing(); !obstacle.empty()) {
    throw Error("{}", obstacle);
  }
  return std::make_unique<ExactPlan>(options);
}

}  // namespace

TlbSource exact_source() { return {"exact", plan_exact, {"--skip", "--unfiltered"}, true}; }

}  // namespace tessera
