// Where commands write.
#pragma once

#include <memory>

#include "emulator/trace/info.h"
#include "userspace/cli/command.h"
#include "userspace/io/output_file.h"

namespace tessera::cli {

/// Refuses outputs that would replace each other, or `input`.
void check_outputs(std::initializer_list<Text> outputs, const Text& input = {});
/// The same for a capture, whose inputs are standard input and any file that `command` names.
void check_capture_outputs(std::initializer_list<Text> outputs, const Texts& command);

/// Opens a file for its owner alone. Refuses to send binary data to a terminal.
std::unique_ptr<OutputFile> open_trace_output(const std::string& path, bool binary = true);

/// On standard error, for a command that prints no report.
void say_notes(const StreamInfo& stream);
void warn_if_truncated(bool truncated);

/// Writes `json` to its path, if it has one, and prints `text` unless that path is `-`.
void print_answer(std::string_view text, std::string_view json, const Text& json_path);

}  // namespace tessera::cli
