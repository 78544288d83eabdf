isight_library(sim protocol media)
