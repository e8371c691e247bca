#include "userspace/replay/replay.h"

#include "emulator/base/names.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/request_flags.h"
#include "userspace/cli/runner.h"
#include "userspace/cli/values.h"

namespace tessera::cli {
namespace {

constexpr double most_speed = 1e9;

struct ReplayArguments {
  InputFlags input;
  Text model;
  RequestFlags request;
  Text folder;
  Text depth;
  Text through;
  Text speed;
  bool paced = false;
  RunFlags run;
};

replay::Options options_of(const ReplayArguments& arguments) {
  if (!arguments.model || !arguments.folder) {
    throw UsageError("replay needs a design and a folder on a disk, as -m lru:size=64MiB --dir .");
  }
  replay::Options options{
      .request = arguments.request.request(),
      .folder = *arguments.folder,
      .through = static_cast<replay::Through>(
          choose("--through", arguments.through.value_or("design"), replay::through_names))};
  options.request.models = {*arguments.model};
  if (arguments.depth) {
    options.pace.depth = whole_number("--depth", *arguments.depth, 1, PageCache::most_depth);
  }
  if (arguments.paced || arguments.speed) {
    options.pace.speed = positive_number("--speed", arguments.speed.value_or("1"), most_speed, "x");
  }
  return options;
}

int run(const ReplayArguments& arguments) {
  const replay::Options options = options_of(arguments);
  check_outputs({arguments.run.json, arguments.run.csv, arguments.run.html}, arguments.input.path);
  // On one thread, which then both starts each request and sees it end.
  Runner runner({.threads = "1",
                 .json = arguments.run.json,
                 .csv = arguments.run.csv,
                 .html = arguments.run.html});
  const auto trace = arguments.input.open();
  replay::Outcome outcome;
  runner.on_threads([&] { outcome = replay::run(*trace, options, runner.resources()); });
  warn_if_truncated(outcome.projection.truncated);
  runner.write(outcome, *arguments.input.path);
  if (outcome.measured.wrong_pages > 0) {
    throw Error("{} came back wrong; suspect the storage under {}",
                counted(outcome.measured.wrong_pages, "page"), options.folder);
  }
  return 0;
}

}  // namespace

Command replay_command() {
  const auto arguments = std::make_shared<ReplayArguments>();
  return {
      .name = "replay",
      .summary = "Run a stream as real I/O, through a design's own page cache",
      .examples =
          "  tessera replay run.tsr -m heatsink:size=64MiB --dir /var/tmp\n"
          "  tessera replay run.tsr -m lru --memory 64MiB --dir /var/tmp --paced --through "
          "kernel\n",
      .flags = {arguments->input.flags(),
                {{"-m,--model", "SPEC", "An online design, or a default row", &arguments->model},
                 {"--dir", "DIR", "Where the scratch file goes", &arguments->folder},
                 {"--depth", "N", "References in flight (default: 32)", &arguments->depth},
                 {"--paced", "", "Follow the trace's times, and report the lag", &arguments->paced},
                 {"--speed", "X", "Follow them X times as fast", &arguments->speed},
                 {"--through", "CACHE", "design (the default), or kernel for buffered I/O",
                  &arguments->through}},
                arguments->request.flags({"--memory", "--readahead"}),
                arguments->run.output_flags()},
      .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
