// KITTI scans, and the labels that SemanticKITTI adds to them. Neither has a header: a .bin is x,
// y, z and intensity as float32, and a .label is a class and an instance as uint16. Other programs'
// .bin files, such as those of nuScenes, differ only in their Layout.

#pragma once

#include <cloudcut/io/format.hpp>

namespace cloudcut::kitti {

/// With `label` and `instance` if the scan's .label lies beside it or in ../labels/.
std::unique_ptr<Reader> open_scan(const std::string& path, const ReadOptions& options);
/// As nuScenes if the name says so, else in the layout that the frame was read in, else as KITTI.
void write_scan(const Frame& frame, OutputFile& file, const WriteOptions& options);

std::unique_ptr<Reader> open_labels(const std::string& path, const ReadOptions& options);
void write_labels(const Frame& frame, OutputFile& file, const WriteOptions& options);

}  // namespace cloudcut::kitti
