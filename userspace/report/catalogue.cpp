#include "userspace/report/catalogue.h"

#include <fmt/core.h>

#include <algorithm>

#include "emulator/generators/generator.h"
#include "emulator/model/design.h"
#include "userspace/report/layout/json.h"

namespace tessera {
namespace {

struct Entry {
  std::string_view name;
  std::string_view summary;
  std::string_view source;
  std::vector<Parameter> parameters;
};

struct Section {
  std::string_view title;
  std::vector<Parameter> shared;
  std::vector<Entry> entries;
};

std::array<Section, 2> sections() {
  Section models{"Designs", all_parameters({})};
  for (const Design& design : designs()) {
    models.entries.push_back({design.name, design.summary, design.source, design.parameters});
  }
  Section streams{"Generators", {first_parameter, common::seed}};
  for (const Generator& generator : generators()) {
    streams.entries.push_back({generator.name, generator.summary, "", generator.parameters});
  }
  return {models, streams};
}

std::string_view default_of(const Parameter& parameter) {
  return parameter.fallback.empty() ? "required" : parameter.fallback;
}

std::string parameters_text(const std::vector<Parameter>& parameters) {
  std::string text;
  for (const Parameter& parameter : parameters) {
    text += fmt::format("    {:<11}{} ({})\n", parameter.name, parameter.meaning,
                        default_of(parameter));
  }
  return text;
}

/// Keys that several entries declare alike are described once.
std::string keys_markdown(const Section& section) {
  std::vector<std::pair<Parameter, std::string>> keys;
  for (const Parameter& parameter : section.shared) {
    keys.emplace_back(parameter, "all");
  }
  for (const Entry& entry : section.entries) {
    for (const Parameter& parameter : entry.parameters) {
      const auto known = std::find_if(keys.begin(), keys.end(),
                                      [&](const auto& key) { return key.first == parameter; });
      if (known == keys.end()) {
        keys.emplace_back(parameter, entry.name);
      } else {
        known->second += fmt::format(", {}", entry.name);
      }
    }
  }
  std::string text = "| Key | Meaning | Default | Taken by |\n|---|---|---|---|\n";
  for (const auto& [parameter, owners] : keys) {
    text += fmt::format("| `{}` | {} | {} | {} |\n", parameter.name, parameter.meaning,
                        default_of(parameter), owners);
  }
  return text;
}

Json entries_json(const Section& section) {
  Json entries;
  for (const Entry& entry : section.entries) {
    Json parameters;
    for (const auto* list : {&entry.parameters, &section.shared}) {
      for (const Parameter& parameter : *list) {
        parameters.push_back(
            {{"name", parameter.name},
             {"default", parameter.fallback.empty() ? Json() : Json(parameter.fallback)},
             {"meaning", parameter.meaning}});
      }
    }
    entries.push_back({{"name", entry.name},
                       {"summary", entry.summary},
                       {"source", entry.source},
                       {"parameters", parameters}});
  }
  return entries;
}

}  // namespace

std::string catalogue_text() {
  std::string text = "A spec is NAME[:key=value,...]. Defaults are in parentheses.\n";
  for (const Section& section : sections()) {
    text +=
        fmt::format("\n{}, which all take:\n{}", section.title, parameters_text(section.shared));
    for (const Entry& entry : section.entries) {
      text += fmt::format("\n  {}: {}\n{}{}", entry.name, entry.summary,
                          parameters_text(entry.parameters),
                          entry.source.empty() ? "" : fmt::format("    [{}]\n", entry.source));
    }
  }
  return text;
}

std::string catalogue_markdown() {
  std::string text =
      "# Designs and generators\n\n`tessera models --markdown` writes this page. "
      "[Specs](specs.md) has the grammar and the exact rules.\n";
  for (const Section& section : sections()) {
    const bool cited = !section.entries.front().source.empty();
    text += fmt::format("\n## {}\n\n| Name | What it does |{}\n|---|---|{}\n", section.title,
                        cited ? " Source |" : "", cited ? "---|" : "");
    for (const Entry& entry : section.entries) {
      text += fmt::format("| `{}` | {} |{}\n", entry.name, entry.summary,
                          cited ? fmt::format(" {} |", entry.source) : "");
    }
    text += "\n" + keys_markdown(section);
  }
  return text;
}

std::string catalogue_json() {
  const auto [models, streams] = sections();
  return json_document({{"models", entries_json(models)}, {"generators", entries_json(streams)}});
}

}  // namespace tessera
