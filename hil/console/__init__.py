"""`hil console`: a view on campaigns. It judges nothing, and drives only through `hil` itself."""
