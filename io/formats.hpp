// Reading and writing a frame in any format.

#pragma once

#include <cloudcut/io/format.hpp>

#include <span>
#include <string>

namespace cloudcut {

std::span<const Format> formats();

/// The format called `name`, or if that is empty the one with the longest extension that ends
/// `path`, in any case. A ConfigError if there is none. COPC is read as the LAZ that it is.
const Format& format_to_read(const std::string& path, const std::string& name = {});
/// Likewise, but COPC is a format of its own. Also a ConfigError if the format cannot be written.
const Format& format_to_write(const std::string& path, const std::string& name = {});

Frame read_frame(const std::string& path, const ReadOptions& options = {});

/// The file appears whole or not at all.
void write_frame(const Frame& frame, const std::string& path, const WriteOptions& options = {});

}  // namespace cloudcut
