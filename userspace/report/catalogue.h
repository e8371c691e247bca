// Every design and generator, from the same declarations that parse their specs.
#pragma once

#include <string>

namespace tessera {

std::string catalogue_text();
std::string catalogue_markdown();
std::string catalogue_json();

}  // namespace tessera
