Writer: {read: {}}
Rack: {read: {}}
RackBook: {read: {}}
Book:
  read: {}
  create: {fields: [title, writer]}
