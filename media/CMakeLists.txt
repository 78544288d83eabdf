isight_library(media PkgConfig::GLIB PkgConfig::OGG PkgConfig::PNG PkgConfig::SNDFILE PkgConfig::ZLIB ${YUV_LIBRARY} m)
