"""Workers on a Dask cluster. Only ``connection`` and ``host`` import ``distributed``, once a cluster is asked for."""
