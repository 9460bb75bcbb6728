from cpmp_models.methods.method import Method

METHODS: tuple[Method, ...] = ()
