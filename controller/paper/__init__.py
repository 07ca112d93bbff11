"""The paper's experiment and case study: Shah et al., "Cooling Under Convexity"."""

CITATION = 'Shah, John, Freifeld, Chen and Marden, "Cooling Under Convexity" (arXiv 2510.03448)'
