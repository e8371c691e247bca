#include "userspace/cli/outputs.h"
#include "userspace/report/catalogue.h"

namespace tessera::cli {
namespace {

struct ModelsArguments {
  Text json;
  bool markdown = false;
};

int run(const ModelsArguments& arguments) {
  print_answer(arguments.markdown ? catalogue_markdown() : catalogue_text(), catalogue_json(),
               arguments.json);
  return 0;
}

}  // namespace

Command models_command() {
  const auto arguments = std::make_shared<ModelsArguments>();
  return {.name = "models",
          .summary = "List every design and generator, with parameters, defaults and source",
          .examples = "  tessera models | less\n",
          .flags = {{{"--json", "FILE", "Write JSON; - replaces the list", &arguments->json},
                     {"--markdown", "", "Write the list as a page of the manual",
                      &arguments->markdown}}},
          .run = [arguments] { return run(*arguments); }};
}

}  // namespace tessera::cli
