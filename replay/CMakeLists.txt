isight_library(replay protocol media)
