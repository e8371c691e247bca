// The page's content goes into the shell as JSON, in the form that web/model.js describes.
#include "emulator/base/inert.h"
#include "emulator/base/units.h"
#include "userspace/report/layout/json.h"
#include "userspace/report/page/page.h"
#include "userspace/report/page/shell.h"

namespace tessera::page {
namespace {

constexpr std::size_t most_content_bytes = 4'500'000;
constexpr std::size_t longest_text = 600;
constexpr std::size_t most_paragraphs = 40;

constexpr std::array unit_names{"count", "percent", "slots", "nanoseconds", "percentile"};
constexpr std::array stroke_names{"marked", "plain", "level"};

Json encode(const std::string& text) { return printable(shortened(text, longest_text)); }

Json encode(const std::optional<Interval>& interval) {
  return interval ? Json::array({interval->low, interval->high}) : Json();
}

Json encode(const Axis& axis) {
  return {{"label", encode(axis.label)}, {"unit", unit_names[raw(axis.unit)]}};
}

Json encode(const Timeline& timeline) {
  return {{"references", timeline.references},
          {"warmup", timeline.warmup},
          {"window", timeline.window},
          {"times", timeline.times}};
}

Json encode(const Point& point) {
  return {{"x", point.x}, {"y", point.y}, {"interval", encode(point.interval)}};
}

Json encode(const Bar& bar) {
  return {{"name", encode(bar.name)},
          {"value", or_null(bar.value)},
          {"text", encode(bar.text)},
          {"interval", encode(bar.interval)},
          {"muted", bar.muted}};
}

Json encode(const Heat::Row& row) {
  return {{"first", encode(row.first)}, {"last", encode(row.last)}, {"counts", row.counts}};
}

Json encode(const Series& series);
Json encode(const Heat::Band& band);

template <class Item>
Json encode(const std::vector<Item>& items) {
  Json list = Json::array();
  for (const Item& item : items) {
    list.push_back(encode(item));
  }
  return list;
}

Json encode(const Series& series) {
  return {{"name", encode(series.name)},
          {"style", series.style},
          {"stroke", stroke_names[raw(series.stroke)]},
          {"points", encode(series.points)},
          {"hidden", series.hidden}};
}

Json encode(const Heat::Band& band) {
  return {{"name", encode(band.name)}, {"rows", encode(band.rows)}};
}

Json encode(std::monostate /*no_chart*/) { return {}; }

Json encode(Lines lines) {
  std::erase_if(lines.series, [](const Series& series) { return series.points.empty(); });
  return lines.series.empty()
             ? Json()
             : Json{{"kind", "lines"},
                    {"x", encode(lines.x)},
                    {"y", encode(lines.y)},
                    {"series", encode(lines.series)},
                    {"timeline", lines.timeline ? encode(*lines.timeline) : Json()}};
}

Json encode(const Bars& bars) {
  return bars.bars.empty()
             ? Json()
             : Json{{"kind", "bars"}, {"x", encode(bars.x)}, {"bars", encode(bars.bars)}};
}

Json encode(const Heat& heat) {
  return {{"kind", "heat"},
          {"x", encode(heat.x)},
          {"y", encode(heat.y)},
          {"noun", encode(heat.noun)},
          {"timeline", encode(heat.timeline)},
          {"bands", encode(heat.bands)}};
}

Json encode(const Table& table) {
  return table.rows.size() < 2 ? Json()
                               : Json{{"rows", encode(table.rows)}, {"alignment", table.alignment}};
}

/// Null if it has nothing to show.
Json encode(const Panel& panel) {
  std::vector<std::string> text = panel.text;
  if (text.size() > most_paragraphs) {
    text.resize(most_paragraphs);
    text.push_back("And " + with_commas(panel.text.size() - most_paragraphs) + " more.");
  }
  const Json chart = std::visit([](const auto& any) { return encode(any); }, panel.chart);
  const Json table = encode(panel.table);
  if (chart.is_null() && table.is_null() && text.empty()) {
    return {};
  }
  return {
      {"title", encode(panel.title)}, {"chart", chart},    {"table", table}, {"text", encode(text)},
      {"basis", encode(panel.basis)}, {"wide", panel.wide}};
}

/// ASCII without a `<`, so nothing in it can end its element or begin a comment.
std::string as_script_data(const Json& json) {
  std::string data;
  for (const char c : json.dump(-1, ' ', true)) {
    c == '<' ? data += "\\u003c" : data += c;
  }
  return data;
}

}  // namespace

std::string render_html(const Page& page) {
  std::size_t room = most_content_bytes;
  bool abridged = page.abridged;
  const auto add_if_it_fits = [&](Json part, Json& list) {
    const std::size_t size = as_script_data(part).size() + 1;
    if (size > room) {
      abridged = true;
      return false;
    }
    room -= size;
    list.push_back(std::move(part));
    return true;
  };

  Json sections = Json::array();
  for (const Section& section : page.sections) {  // Every conclusion comes before any panel.
    if (!add_if_it_fits({{"title", encode(section.title)},
                         {"fidelity", encode(section.fidelity)},
                         {"conclusion", encode(section.conclusion)},
                         {"method", encode(section.method)},
                         {"warning", encode(section.warning)},
                         {"panels", Json::array()}},
                        sections)) {
      break;
    }
  }
  for (std::size_t i = 0; i < sections.size(); ++i) {
    for (const Panel& panel : page.sections[i].panels) {
      if (Json part = encode(panel); !part.is_null()) {
        add_if_it_fits(std::move(part), sections[i]["panels"]);
      }
    }
  }
  const Json content{{"kind", encode(page.kind)},
                     {"subject", encode(page.subject)},
                     {"facts", encode(page.facts)},
                     {"sections", std::move(sections)},
                     {"abridged", abridged}};
  return std::string(shell_before_data) + as_script_data(content) + std::string(shell_after_data);
}

}  // namespace tessera::page
