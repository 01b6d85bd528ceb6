export const loader = () => Response.json(1)

export const action = () => Response.json(2)
