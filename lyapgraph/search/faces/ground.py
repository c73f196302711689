"""The name under which `api/` imports a confinement."""

from lyapgraph.search.faces.confinement import Confinement

Ground = Confinement
