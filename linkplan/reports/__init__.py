"""An analysis as people read it: text and figures."""
