/* The files of page/, which the build embeds. */
#pragma once

/* Each ends with a zero byte. */
extern const unsigned char report_html[], report_css[], report_js[];
