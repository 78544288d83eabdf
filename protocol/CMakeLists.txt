isight_library(protocol PkgConfig::GLIB PkgConfig::PCAP PkgConfig::ISAL PkgConfig::ZLIB)
