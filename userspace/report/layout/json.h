#pragma once

#include <nlohmann/json.hpp>

#include <optional>
#include <string>

namespace tessera {

using Json = nlohmann::ordered_json;

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json(nullptr);
}

/// A whole document: the version of the layout, then `members`. It is plain ASCII, so no text in it
/// can drive a terminal.
inline std::string json_document(const Json& members) {
  Json document{{"version", 1}};
  document.update(members);
  return document.dump(2, ' ', true, Json::error_handler_t::replace) + "\n";
}

}  // namespace tessera
