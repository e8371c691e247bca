#include "emulator/base/error.h"
#include "emulator/model/settings.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/runner.h"
#include "userspace/cli/values.h"
#include "userspace/report/advice.h"
#include "userspace/report/search.h"

namespace tessera::cli {
namespace {

struct AdviseArguments {
  InputFlags input;
  Text size;
  Text within;
  Text eps;
  Text samples;
  Text oldest;
  RunFlags run;
};

constexpr std::uint32_t most_samples = 500;
constexpr double widest_bound = 1000;

std::uint32_t size_of(const AdviseArguments& arguments) {
  if (!arguments.size) {
    throw UsageError("advise needs --size: the slots of the cache, as 4Ki or 64MiB");
  }
  const std::uint64_t size = parse_capacity("--size", *arguments.size);
  if (size < 2 || size > Settings::most_slots) {
    throw UsageError("--size must be from 2 to 1Gi slots, not {}", *arguments.size);
  }
  return static_cast<std::uint32_t>(size);
}

Question question_of(const AdviseArguments& arguments) {
  const InputFlags& input = arguments.input;
  if (input.format || input.stream || input.columns || input.fetches || arguments.run.threads) {
    throw UsageError("--format, --stream, --columns, --fetches and --threads need a trace");
  }
  Question question{.size = size_of(arguments)};
  if (arguments.within) {
    question.delta = positive_number("--within", *arguments.within, 50, "%") / 100;
  }
  if (arguments.eps) {
    question.eps = positive_number("--eps", *arguments.eps, 1);
  }
  question.samples = std::min(question.samples, question.size);
  if (arguments.samples) {
    question.samples =
        whole_number("--samples", *arguments.samples, 1, std::min(question.size, most_samples));
  }
  if (arguments.oldest) {
    question.oldest = std::max(positive_number("--oldest", *arguments.oldest, 99, "%") / 100, 1e-9);
  }
  return question;
}

void advise_on_trace(const AdviseArguments& arguments) {
  if (arguments.eps || arguments.samples || arguments.oldest) {
    throw UsageError(
        "--eps, --samples and --oldest are for the theorems; use them without a trace");
  }
  const std::uint32_t size = size_of(arguments);
  const std::string within = arguments.within.value_or("1");
  const double percent = within == "0" ? 0 : positive_number("--within", within, widest_bound, "%");
  check_outputs({arguments.run.json}, arguments.input.path);
  const Runner runner({.threads = arguments.run.threads});
  const auto trace = arguments.input.open();
  if (trace->streams().size() > 1) {
    throw UsageError("{} has several streams; choose one with --stream", trace->name());
  }
  Search found;
  runner.on_threads([&] { found = search(*trace, size, percent / 100, runner.resources()); });
  trace->refuse_if_empty();
  print_answer(search_text(found), search_json(found), arguments.run.json);
}

int run(const AdviseArguments& arguments) {
  if (arguments.input.path) {
    advise_on_trace(arguments);
  } else {
    const Advice advice(question_of(arguments));
    print_answer(advice.text(), advice.json(), arguments.run.json);
  }
  return 0;
}

}  // namespace

Command advise_command() {
  const auto arguments = std::make_shared<AdviseArguments>();
  Flags input = arguments->input.flags();
  input.front().value_name = "[FILE]";
  return {
      .name = "advise",
      .summary =
          "Find the cheapest design that comes near full LRU: on a trace, or by the theorems",
      .examples =
          "  tessera advise run.tsr --stream tlb --size 1536 --within 5\n"
          "  tessera advise --size 1GiB\n"
          "  tessera advise --size 64Ki --within 20 --eps 0.1 --samples 40 --oldest 6\n",
      .flags = {input,
                {{"--size", "N", "Slots, as 4Ki, or bytes, as 64MiB", &arguments->size},
                 {"--within", "PERCENT",
                  "Misses beyond full LRU's (default: 1); with no trace, capacity given up "
                  "(default: 50)",
                  &arguments->within},
                 {"--eps", "E", "Heat-sink's epsilon (default: half of --within, as a fraction)",
                  &arguments->eps},
                 {"--samples", "N", "Pages that sampled LRU looks at (default: 30)",
                  &arguments->samples},
                 {"--oldest", "PERCENT",
                  "A victim outside the oldest so many is an error (default: 4)",
                  &arguments->oldest},
                 {"--json", "FILE", "Write JSON; - replaces the text", &arguments->run.json},
                 arguments->run.flags().front()}},
      .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
