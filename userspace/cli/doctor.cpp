#include "emulator/base/units.h"
#include "userspace/cli/outputs.h"
#include "userspace/doctor/checks.h"
#include "userspace/report/layout/json.h"
#include "userspace/report/layout/layout.h"

namespace tessera::cli {
namespace {

std::string findings_text(const std::vector<doctor::Finding>& findings) {
  std::string text;
  for (const auto& [name, status, detail, remedy] : findings) {
    const std::string label = fmt::format("{:<9}{:<12}", doctor::status_names[raw(status)], name);
    text += paragraph(detail, label);
    text += remedy.empty() ? "" : paragraph("Remedy: " + remedy, std::string(label.size(), ' '));
  }
  return text;
}

std::string findings_json(const std::vector<doctor::Finding>& findings) {
  Json checks;
  for (const auto& [name, status, detail, remedy] : findings) {
    checks.push_back({{"name", name},
                      {"status", doctor::status_names[raw(status)]},
                      {"detail", detail},
                      {"remedy", remedy.empty() ? Json() : Json(remedy)}});
  }
  return json_document({{"checks", checks}});
}

}  // namespace

Command doctor_command() {
  const auto json = std::make_shared<Text>();
  return {.name = "doctor",
          .summary = "Try what this machine and user can do, and say how to get what is missing",
          .examples = "  tessera doctor\n  sudo tessera doctor --json -\n",
          .flags = {{{"--json", "FILE", "Write JSON; - replaces the list", json.get()}}},
          .run = [json] {
            const std::vector<doctor::Finding> findings = doctor::examine();
            print_answer(findings_text(findings), findings_json(findings), *json);
            return 0;
          }};
}

}  // namespace tessera::cli
