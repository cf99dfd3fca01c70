"""The table of all methods by name. To add a method, write its file and list its `Method` here."""

from jsspdist.methods.beam import method as beam
from jsspdist.methods.construction import dispatch, insertion, job_order, opening, redispatch, sb
from jsspdist.methods.cpsat import method as cpsat
from jsspdist.methods.exact import edge_finding, fds, lns, lw, open_tree, shaving
from jsspdist.methods.local_search import (
    annealing,
    descent,
    list_sweeps,
    lists,
    open_shop,
    simple_tabu,
    tabu,
    taillard,
    tsab,
    tssb,
    windows,
)

METHODS = {
    method.name: method
    for method in (
        opening.METHOD,
        tabu.METHOD,
        tabu.RELINK,
        lists.METHOD,
        list_sweeps.METHOD,
        beam.METHOD,
        open_shop.METHOD,
        windows.METHOD,
        annealing.METHOD,
        redispatch.METHOD,
        taillard.METHOD,
        tsab.METHOD,
        tssb.METHOD,
        sb.METHOD,
        dispatch.METHOD,
        descent.METHOD,
        simple_tabu.METHOD,
        insertion.METHOD,
        job_order.METHOD,
        lns.METHOD,
        cpsat.NEIGHBOURHOODS,
        cpsat.METHOD,
        edge_finding.METHOD,
        fds.METHOD,
        open_tree.METHOD,
        lw.METHOD,
        shaving.METHOD,
    )
}
