isight_library(media PkgConfig::GLIB PkgConfig::PNG PkgConfig::SNDFILE ${YUV_LIBRARY} m)
