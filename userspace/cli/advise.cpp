#include "emulator/error.h"
#include "emulator/model/settings.h"
#include "userspace/cli/outputs.h"
#include "userspace/cli/values.h"
#include "userspace/report/advice.h"

namespace tessera::cli {
namespace {

struct AdviseArguments {
  Text size;
  Text within;
  Text eps;
  Text samples;
  Text oldest;
  Text json;
};

constexpr std::uint64_t most_samples = 500;

Question question_of(const AdviseArguments& arguments) {
  if (!arguments.size) {
    throw UsageError("advise needs --size: the slots of the cache, as 4Ki or 64MiB");
  }
  const std::uint64_t size = parse_capacity("--size", *arguments.size);
  if (size < 2 || size > Settings::most_slots) {
    throw UsageError("--size must be from 2 to 1Gi slots, not {}", *arguments.size);
  }
  Question question{.size = static_cast<std::uint32_t>(size)};
  if (arguments.within) {
    question.delta = positive_number("--within", *arguments.within, 50, "%") / 100;
  }
  if (arguments.eps) {
    question.eps = positive_number("--eps", *arguments.eps, 1);
  }
  question.samples = std::min(question.samples, question.size);
  if (arguments.samples) {
    question.samples =
        whole_number("--samples", *arguments.samples, 1, std::min(size, most_samples));
  }
  if (arguments.oldest) {
    question.oldest = std::max(positive_number("--oldest", *arguments.oldest, 99, "%") / 100, 1e-9);
  }
  return question;
}

int run(const AdviseArguments& arguments) {
  const Advice advice(question_of(arguments));
  print_answer(advice.text(), advice.json(), arguments.json);
  return 0;
}

}  // namespace

Command advise_command() {
  const auto arguments = std::make_shared<AdviseArguments>();
  return {
      .name = "advise",
      .summary = "Give the parameters that the papers' theorems ask for at a size",
      .examples =
          "  tessera advise --size 1GiB\n"
          "  tessera advise --size 64Ki --within 20 --eps 0.1 --samples 40 --oldest 6\n",
      .flags = {{{"--size", "N", "Slots, as 4Ki, or bytes, as 64MiB", &arguments->size},
                 {"--within", "PERCENT", "Capacity that hashing may give up (default: 50)",
                  &arguments->within},
                 {"--eps", "E", "Heat-sink's epsilon (default: half of --within, as a fraction)",
                  &arguments->eps},
                 {"--samples", "N", "Pages that sampled LRU looks at (default: 30)",
                  &arguments->samples},
                 {"--oldest", "PERCENT",
                  "A victim outside the oldest so many is an error (default: 4)",
                  &arguments->oldest},
                 {"--json", "FILE", "Write JSON; - replaces the text", &arguments->json}}},
      .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
