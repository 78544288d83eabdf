isight_library(replay protocol media)

isight_embed(replay report_html output/report/page page.html)
isight_embed(replay report_css output/report/page page.css)
isight_embed(replay report_js output/report/page data.js drawing.js timeline.js sound.js page.js)
