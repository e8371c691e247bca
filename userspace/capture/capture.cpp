#include "userspace/capture/capture.h"

#include "emulator/trace/tsr/tsr.h"
#include "userspace/capture/kernel/kernel_streams.h"
#include "userspace/capture/origin.h"
#include "userspace/capture/session.h"

namespace tessera {
namespace {

/// Writes a file on the way to another sink. It begins the file only once the capture is under way,
/// so that one which cannot start destroys nothing.
class Copier final : public Sink {
 public:
  Copier(OutputFile& file, TraceInfo header, Sink& next)
      : file_(file), header_(std::move(header)), next_(next) {}

  void write(const Batch& batch) override {
    writer().write(batch);
    next_.write(batch);
  }
  void label(std::span<const Label> labels) override {
    writer().label(labels);
    next_.label(labels);
  }
  void finish(const TraceInfo& info) override {
    writer().finish(info);
    next_.finish(info);
  }

 private:
  TsrWriter& writer() {
    if (!writer_) {
      writer_.emplace(file_, header_);
      file_.publish();
    }
    return *writer_;
  }

  OutputFile& file_;
  TraceInfo header_;
  Sink& next_;
  std::optional<TsrWriter> writer_;
};

Target target_of(const CaptureOptions& options, TlbPlan* tlb) {
  if (options.command.empty()) {
    return options.cgroup ? Target::cgroup(*options.cgroup) : Target::running(options.process);
  }
  return Target::command(
      options.command, options.divert_output, options.identity,
      tlb != nullptr ? tlb->launcher(options.identity) : std::vector<std::string>());
}

}  // namespace

Capture::Capture(CaptureOptions options, std::unique_ptr<OutputFile> copy)
    : Source("the capture"),
      options_(std::move(options)),
      copy_(std::move(copy)),
      tlb_(options_.streams.contains(StreamKind::tlb) ? options_.tlb_source->plan(options_.tlb)
                                                      : nullptr),
      target_(target_of(options_, tlb_.get())),
      info_{.origin = origin_of(target_)} {
  for (const StreamKind kind : options_.streams) {
    StreamInfo& stream = info_.streams.emplace_back(
        kind == StreamKind::tlb ? tlb_->describe() : KernelStreams::describe(kind));
    stream.begins_mid_run |= !target_.is_command();
    if (kind != StreamKind::tlb && tlb_ && !tlb_->side_effect().empty()) {
      stream.left_out += fmt::format(" {}", tlb_->side_effect());
    }
  }
  select(info_);
}

void Capture::play(std::string_view activity, Sink& sink) {
  if (std::exchange(over_, true)) {
    return TraceFile(copy_->readable_path(), {}).play(activity, sink);
  }
  std::optional<Copier> copier;
  Recorder recorder(copy_ ? copier.emplace(*copy_, info_, sink) : sink, info_);
  run_session(target_, options_, std::exchange(tlb_, {}).get(), recorder);
}

TraceInfo Capture::play_and_rewind(std::string_view activity, Sink& sink) {
  if (!copy_) {
    copy_ = OutputFile::scratch();
  }
  return Source::play_and_rewind(activity, sink);
}

}  // namespace tessera
