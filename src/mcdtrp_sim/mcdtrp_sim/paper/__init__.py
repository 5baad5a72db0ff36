"""The paper's tables and figures. Each is one module, and one line here."""

from mcdtrp_sim.paper import figure1, figure2, figure3, figure4, table1, table2
from mcdtrp_sim.paper.study import Study

STUDIES: dict[str, Study] = {
    "table1": table1,
    "table2": table2,
    "figure1": figure1,
    "figure2": figure2,
    "figure3": figure3,
    "figure4": figure4,
}
